#include "calibration/hand_eye/fastcal.h"
#include "io/tables/trajectory_files.h"
#include "support/commands.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

/// What a sensor's own odometry gives: a noisy path that drifts, in its own world and on its own
/// clock.
Trajectory path_of_sensor(const Trajectory& body, const Pose& body_from_sensor, double time_offset,
                          Random& random) {
  Trajectory path;
  Pose drift = random_pose(random);
  Pose last;
  for (const TimeRange slice : slices_of(body.span(), std::chrono::milliseconds(50))) {
    const Pose now = body.at(slice.begin) * body_from_sensor;
    drift = drift * std::exchange(last, now).inverse() * now *
            Pose{exp_rotation(random.normal_vector(2e-4)), random.normal_vector(1e-3)};
    path.append(slice.begin - from_seconds(time_offset), drift);
  }
  return path;
}

Trajectory lab_walk() {
  return Simulation(dataset_named("lab"), rig_named("puck"), 1).true_trajectory();
}

}  // namespace

TEST(FastCal, RecoversAnyMountingWithoutAGuess) {
  const Trajectory body = lab_walk();
  for (int seed = 0; seed < 6; ++seed) {
    Random random(seed);
    const Pose lidar = random_pose(random);
    const Pose camera = random_pose(random);
    const double offset = random.uniform(-0.5, 0.5);
    const Trajectory of_lidar = path_of_sensor(body, lidar, 0, random);
    const FastCalResult found =
        fast_calibrate(of_lidar, path_of_sensor(body, camera, offset, random));
    const Vector6d error = local_coordinates(lidar.inverse() * camera, found.a_from_b);
    EXPECT_LT(degrees(error.head<3>().norm()), 1);
    EXPECT_LT(error.tail<3>().norm(), 0.03);
    EXPECT_NEAR(found.time_offset, offset, 0.005);
    EXPECT_EQ(found.unseen.cols(), 0);
  }
}

TEST(FastCal, NamesWhatFlatMotionHidesAndLeavesItAlone) {
  const Trajectory body = lab_walk();
  Trajectory flat;
  for (const auto& [time, pose] : body.poses())
    flat.append(time, {from_rpy({0, 0, to_rpy(pose.rotation).z()}),
                       pose.translation.cwiseProduct(Vector3d(1, 1, 0))});
  Random random(1);
  const Pose extrinsics{from_rpy({1, -0.4, 2}), {0.3, -0.2, 0.5}};
  const Scratch scratch;
  write_tum(scratch / "a.tum", path_of_sensor(flat, {}, 0, random));
  write_tum(scratch / "b.tum", path_of_sensor(flat, extrinsics, 0, random));
  EXPECT_THAT(run_packmap({"fastcal", scratch / "a.tum", scratch / "b.tum"}).output,
              testing::ContainsRegex("not show the translation along .-?0.00, -?0.00, 1.00"));
  const Pose found =
      fast_calibrate(read_tum(scratch / "a.tum"), read_tum(scratch / "b.tum")).a_from_b;
  EXPECT_LT((found.translation - Vector3d(0.3, -0.2, 0)).norm(), 0.02);
  EXPECT_LT(degrees(found.rotation.angularDistance(extrinsics.rotation)), 1);
}

TEST(FastCal, SaysWhatToRecordInstead) {
  Random random(1);
  const Trajectory body = lab_walk();
  Trajectory still;
  for (const Time time : {body.span().begin, body.span().end}) still.append(time, {});
  EXPECT_THAT(
      message_of<DataError>([&] { fast_calibrate(body, path_of_sensor(body, {}, 1000, random)); }),
      HasSubstr("Record both sensors in one walk"));
  EXPECT_THAT(message_of<DataError>([&] { fast_calibrate(still, still); }),
              HasSubstr("too little motion"));
}

}  // namespace packmap
