#include "common/base/statistics.h"
#include "features/surfels/edge_extraction.h"
#include "features/surfels/patch.h"
#include "odometry/ekf/plane_filter.h"
#include "odometry/loam/cascade.h"
#include "sensors/turning_mount.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

Simulation lidar_walk(const Rig& rig, LidarPattern pattern) {
  Dataset lab = dataset_named("lab");
  lab.route.stand_s = 0;
  lab.route.warm_up = false;
  lab.lidar_pattern = pattern;
  return {lab, rig, 1, 14};
}

Observations all_seen(const Simulation& walk) {
  return observe(walk, {}, walk.true_rig(), walk.scan_span(), {Edges::kFind});
}

}  // namespace

TEST(Patch, FitsAWallButNotACornerOrOneRing) {
  Random random(1);
  PatchSums wall;
  PatchSums corner;
  PatchSums ring;
  const auto add = [&](PatchSums& sums, const Vector3d& point) {
    sums.add(point + random.normal(0.01) * point.normalized(), point.normalized().cast<float>(),
             point.norm());
  };
  for (int i = 0; i < 200; ++i) {
    const double y = random.uniform(0, 0.5);
    const double z = random.uniform(0, 0.5);
    add(wall, {3, y, z});
    add(corner, {3 - std::abs(y - 0.25), y, z});
    add(ring, {3, y, 0});
  }
  const auto flat = wall.fit(0.5, 0.01);
  EXPECT_TRUE(flat && -flat->normal.x() > 0.999);
  EXPECT_FALSE(corner.fit(0.5, 0.01));
  EXPECT_FALSE(ring.fit(0.5, 0.01));
}

TEST(Patch, FindsTheAxisOfAPoleButNoneInAWall) {
  Random random(1);
  const Vector3d axis(5, 0, 0);
  PatchSums pole;
  PatchSums wall;
  for (int i = 0; i < 300; ++i) {
    const double y = random.uniform(-0.1, 0.1);
    const double z = random.uniform(-0.5, 0.5);
    const Vector3d on_pole = axis + Vector3d(random.normal(0.005) - std::sqrt(0.01 - y * y), y, z);
    const Vector3d on_wall = axis + Vector3d(random.normal(0.005), 5 * y, z);
    const Vector3d beam = on_pole - Vector3d(0, random.uniform(-0.7, 0.7), 0);
    pole.add(on_pole, beam.normalized().cast<float>(), beam.norm());
    wall.add(on_wall, on_wall.normalized().cast<float>(), on_wall.norm());
  }
  const Eigen::AlignedBox3d voxel(axis.array() - 0.5, axis.array() + 0.5);
  const Patch found =
      pole.fit_pole(voxel, 0.01).value_or(Patch{Vector3d::Zero(), Vector3d::Zero()});
  EXPECT_NEAR(found.radius, 0.1, 0.02);
  EXPECT_LT((found.centre - axis).head<2>().norm(), 0.02);
  EXPECT_FALSE(wall.fit_pole(voxel, 0.01));
}

TEST(Edges, LieAtTheCornersOfARoom) {
  std::vector<LidarPoint> ring(1800);
  for (size_t i = 0; i < ring.size(); ++i) {
    const double angle = radians(0.2 * static_cast<double>(i));
    const Vector3d direction(std::cos(angle), std::sin(angle), 0);
    ring[i].position = (4 / direction.cwiseAbs().maxCoeff() * direction).cast<float>();
  }
  const std::vector<size_t> edges = find_edges(ring, 0.005);
  EXPECT_GE(edges.size(), 4);
  for (const size_t i : edges) EXPECT_GT(ring[i].position.norm(), 5.55);
}

TEST(Edges, AreNotFoundOnAWallThatTheBeamsGraze) {
  std::vector<LidarPoint> ring(400);
  for (int beam = 0; beam < std::ssize(ring); ++beam)
    ring[beam].position = {static_cast<float>(1 / std::tan(radians(4 + 0.4 * beam))), 1, 0};
  EXPECT_THAT(find_edges(ring, 0.005), testing::IsEmpty());
}

TEST(TurningMount, TurnsEachBeamByTheAngleAtItsOwnTime) {
  const TurningMount mount({{at_seconds(0), 0}, {at_seconds(1), kPi / 2}}, Vector3d::UnitX());
  const LaserScan scan{at_seconds(0), kPi / 2, 0, 1, {2, 2}, {}};
  const LidarScan cloud = mount.assemble(scan.time, std::span(&scan, 1));
  EXPECT_LT((cloud.points.at(0).position - Vector3f(0, 2, 0)).norm(), 1e-5);
  EXPECT_LT((cloud.points.at(1).position - Vector3f(0, 0, 2)).norm(), 1e-5);
}

TEST(Lidar, BothFrontEndsTrackBothPatternsFromAMovingStart) {
  for (const LidarPattern pattern : {LidarPattern::kSpinning, LidarPattern::kSolidState}) {
    const Simulation walk = lidar_walk(rig_named("puck"), pattern);
    const Rig& rig = walk.true_rig();
    const Observations seen = all_seen(walk);
    const Odometry filtered =
        run_plane_filter(seen, ImuSeries(walk.imu_samples(), *rig.imu), rig, {}).odometry;
    EXPECT_LT(ate(filtered.trajectory, walk.true_trajectory()), 0.02);
    EXPECT_LT(ate(run_cascade(seen, walk.imu_samples(), rig).trajectory, walk.true_trajectory()),
              0.02);
  }
}

TEST(Lidar, TheCascadeNeedsNoImuAndFindsWhereUpIs) {
  Rig rig = rig_named("puck");
  rig.imu.reset();
  const Simulation walk = lidar_walk(rig, LidarPattern::kSpinning);
  const Trajectory path = run_cascade(all_seen(walk), {}, walk.true_rig()).trajectory;
  const Trajectory truth = walk.true_trajectory();
  EXPECT_LT(ate(path, truth), 0.03);
  std::vector<double> tilts;
  for (const auto& [time, pose] : path.poses()) {
    const auto up_in = [](const Pose& body) {
      return body.rotation.conjugate() * Vector3d::UnitZ();
    };
    tilts.push_back((up_in(pose) - up_in(truth.at(time))).norm());
  }
  EXPECT_LT(degrees(median(tilts)), 1);
}

}  // namespace packmap
