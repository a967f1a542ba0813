#include "io/log/log.h"
#include "io/plans/plan_files.h"
#include "io/tables/control_file.h"
#include "io/tables/feature_files.h"
#include "io/tables/g2o_file.h"
#include "io/tables/loop_files.h"
#include "io/tables/trajectory_files.h"
#include "pipeline/stages/map_input.h"
#include "pipeline/stages/mapping_inputs.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

Path stored(const Path& name) { return source_path("tests/fixtures/version_1") / name; }

Json stored_counts(const std::string& stage) {
  return read_json(stored("work/summary/" + stage + ".json"), 1).at("counts");
}

}  // namespace

TEST(Version1, ARigKeepsTheMeaningOfItsScannersAndItsImu) {
  const Rig rig = read_rig(stored("rig.yaml"));
  const Imu& imu = rig.imu.value();
  EXPECT_THAT((std::array{imu.gyro_noise, imu.accel_noise, imu.gyro_bias_walk, imu.accel_bias_walk,
                          imu.gyro_matrix(0, 1), imu.accel_matrix(1, 2)}),
              testing::ElementsAre(2e-4, 16e-4, 1e-5, 2e-4, 0.002, 0.003));
  const Scanner& laser = rig.scanners.at(0);
  EXPECT_LT((laser.body_from_sensor * Vector3d(1, 2, 3) - Vector3d(2.88, 1.2, 2.18)).norm(), 1e-9);
  EXPECT_THAT((std::array{laser.time_offset, laser.sweep_time, laser.range_scale,
                          laser.range_offset, laser.angle_scale, laser.range_noise}),
              testing::ElementsAre(0.008, 0.019, 1.002, -0.004, 0.999, 0.01));
  EXPECT_EQ(laser.changes.at(1).time - laser.changes.at(0).time, std::chrono::milliseconds(1));
  EXPECT_NEAR(degrees(laser.changes[1].turn.y()), 2, 1e-9);
  EXPECT_EQ(laser.changes[1].shift.x(), 0.001);
  EXPECT_EQ(laser.turning_topic, "/motor");
  EXPECT_EQ(laser.turning_axis, Vector3d::UnitY());
  EXPECT_EQ(rig.scanners.at(1).kind, ScannerKind::kLidar);
  EXPECT_EQ(rig.barometer_topic, "/pressure");
  EXPECT_EQ(rig.odometer_topic, "/odom");
}

TEST(Version1, ARigKeepsTheMeaningOfItsCameras) {
  const Rig rig = read_rig(stored("rig.yaml"));
  const Camera& camera = rig.cameras.at(0);
  EXPECT_EQ(camera.resolution, Eigen::Vector2i(4, 3));
  EXPECT_THAT(camera.intrinsics, testing::ElementsAre(3, 3.1, 1.5, 1));
  EXPECT_THAT(camera.distortion, testing::ElementsAre(-0.12, 0.02, 0, 0));
  EXPECT_EQ(camera.readout_time, 0.02);
  EXPECT_EQ(camera.depth_topic, "/depth");
  EXPECT_EQ(camera.depth_scale, 0.0002);
  EXPECT_NEAR(std::exp(camera.changes.at(0).zoom), 1.05, 1e-9);
  EXPECT_EQ(rig.cameras.at(1).model, CameraModel::kEquidistant);
  EXPECT_EQ(rig.cameras.at(2).model, CameraModel::kOmnidirectional);
  EXPECT_THAT(rig.cameras[2].inverse_distortion, testing::ElementsAre(280, 160));
}

TEST(Version1, TheUsersTablesKeepTheirMeaning) {
  const TimeRange walk{at_seconds(0), at_seconds(200)};
  const std::vector<ManualLoop> loops = read_manual_loops(stored("manual_loops.csv"), walk);
  EXPECT_EQ(loops.at(0).action, ManualLoop::Action::kForbid);
  EXPECT_EQ(loops.at(1).time_b, at_seconds(160));
  EXPECT_EQ(loops.at(2).a_from_b.value().translation.x(), 0.4);
  const ControlSurvey survey = read_control_points(stored("control_points.csv"), walk);
  EXPECT_EQ(survey.crs, "EPSG:32633");
  EXPECT_EQ(survey.points.at(0).anchor.in_world, Vector3d(501234.5, 5801234.25, 87));
  EXPECT_EQ(survey.points[0].anchor.in_body.z(), -1.4);
  EXPECT_EQ(survey.points.at(1).role, ControlPoint::Role::kCheck);
  EXPECT_EQ(survey.points[1].picked, Vector3d(6.5, -1.25, 0));
}

TEST(Version1, ALogGivesEachKindOfMeasurement) {
  const Log log(stored("every_sensor/log"), read_rig(stored("every_sensor/rig.initial.yaml")));
  EXPECT_EQ(log.read_imu().size(), 5);
  EXPECT_EQ(log.read_imu().at(4).time, at_seconds(1000.5));
  EXPECT_EQ(log.read_imu().at(4).gyro, Vector3d(0.125, 0.25, 0.5));
  EXPECT_EQ(log.read_pressures().at(4).pressure, 100'000);
  EXPECT_EQ(log.read_wheels().at(4).odometry_from_body.translation, Vector3d(1, 2, 0));
  EXPECT_EQ(log.stream("/motor", SensorKind::kEncoder).read_all<MountAngle>().at(4).angle, 2);
  const LaserScan scan = log.scanner(0).read_all<LaserScan>().at(4);
  EXPECT_THAT(scan.ranges, testing::ElementsAre(1.5, 2.25, 3));
  EXPECT_THAT(scan.intensities, testing::ElementsAre(0.5, 8, 9));
  EXPECT_EQ(scan.angle(2), 1);
  const LidarPoint point = log.scanner(1).read_all<LidarScan>().at(4).points.at(1);
  EXPECT_EQ(point.position, Vector3f(4, 5, 6));
  EXPECT_EQ(point.delay, 0.0625);
  EXPECT_EQ(point.ring, 7);
  EXPECT_EQ(log.camera(0).read_all<Image>().at(4).data, "abcdefghijkl");
}

TEST(Version1, AWorkFolderHoldsWhatItsSummariesSay) {
  const Odometry odometry = read_odometry(stored("work/odometry.tum"), stored("work/odometry"));
  EXPECT_EQ(odometry.trajectory.poses().size(), stored_counts("odometry").at("poses"));
  EXPECT_FALSE(odometry.covariances.empty());
  EXPECT_FALSE(read_segments(stored("work/odometry/segments.bin")).empty());
  EXPECT_GT(read_tracks(stored("work/tracks.bin")).at(1).features.size(), 10);
  const std::vector<Submap> submaps = read_submaps(stored("work/submaps"));
  EXPECT_EQ(submaps.size(), stored_counts("submaps").at("submaps"));
  EXPECT_NEAR(submaps.at(0).surfels.at(0).normal.norm(), 1, 1e-4);
  EXPECT_EQ(read_g2o(stored("work/graph.g2o")).ids.size(), stored_counts("optimize").at("nodes"));
  EXPECT_EQ(read_walk_pieces(stored("work/parts.csv")).size(),
            stored_counts("optimize").at("pieces"));
  EXPECT_EQ(read_map_planes(stored("work/planes.json")).size(),
            stored_counts("refine").at("planes"));
  EXPECT_EQ(read_floor_plans(stored("work/plans")).size(), stored_counts("cloud").at("storeys"));
  EXPECT_EQ(digest_cloud_file(stored("work/cloud.ply"), 1, 10).count(),
            stored_counts("cloud").at("points"));
}

TEST(Version2, ALogGivesTheLidarsPackedPoints) {
  const Path folder = source_path("tests/fixtures/version_2");
  const Log log(folder / "log", read_rig(folder / "rig.initial.yaml"));
  const std::vector<LidarPoint> points = log.scanner(0).read_all<LidarScan>().at(2).points;
  ASSERT_EQ(points.size(), 40);
  for (int i = 0; i < 40; ++i) {
    const auto step = static_cast<float>(i);
    EXPECT_EQ(points[i].position, Vector3f(1 + step / 64, step / 8 - 2, static_cast<float>(i % 4)));
    EXPECT_EQ(points[i].intensity, i % 7);
    EXPECT_EQ(points[i].delay, step / 512);
    EXPECT_EQ(points[i].ring, i % 4);
  }
}

}  // namespace packmap
