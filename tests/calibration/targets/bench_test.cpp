#ifdef PACKMAP_CONTRIBUTED_ARUCO
#include <opencv2/aruco.hpp>
#else
#include <opencv2/objdetect/aruco_dictionary.hpp>
#endif

#include <fmt/format.h>
#include "io/images/image_codec.h"
#include "support/chain.h"

namespace packmap {
namespace {

/// A bare room of 5 by 3.6 m.
std::string bare_room_dataset(const std::string& errors, const std::string& walk) {
  return "rig: none\nrig_error: " + errors + "\nwalk: " + walk + R"(
building:
  - blocks:
      - {from: [-1, 1.8], to: [6, 1.8], width: 6, z: [-0.2, 0]}
      - {from: [-1, 1.8], to: [6, 1.8], width: 6, z: [2.7, 2.9]}
      - {from: [-1, -0.1], to: [6, -0.1], width: 0.2, z: [0, 2.7]}
      - {from: [-1, 3.7], to: [6, 3.7], width: 0.2, z: [0, 2.7]}
      - {from: [-0.1, -1], to: [-0.1, 5], width: 0.2, z: [0, 2.7]}
      - {from: [5.1, -1], to: [5.1, 5], width: 0.2, z: [0, 2.7]}
)";
}

/// A sensor folder of a level laser with errors that stands at six places in that room.
void record_stations(const Scratch& scratch, const Scanner& laser) {
  Random random(1);
  std::string rows = "#timestamp [ns],angle_min,angle_increment,time_increment,ranges\n";
  Vector3d pose = Vector3d::Zero();
  for (int scan = 0; scan < 120; ++scan) {
    if (scan % 20 == 0)
      pose = {random.uniform(0.5, 4.5), random.uniform(0.5, 3.1), random.uniform(-kPi, kPi)};
    rows += fmt::format("{},{},{},0", 1'600'000'000'000'000'000 + scan * 100'000'000LL,
                        radians(-135), radians(0.25));
    for (int beam = 0; beam < 1081; ++beam) {
      const Vector2d direction =
          Eigen::Rotation2Dd(pose.z()) * true_direction(laser, radians(beam / 4.0 - 135)).head<2>();
      const Vector2d walls = (direction.array() > 0).select(Vector2d(5, 3.6), 0);
      const double range = (walls - pose.head<2>()).cwiseQuotient(direction).minCoeff();
      rows += fmt::format(",{:.3f}",
                          (range - laser.range_offset) / laser.range_scale + random.normal(0.01));
    }
    rows += '\n';
  }
  create_directories(scratch / "stations/laser");
  write_file(scratch / "stations/laser/data.csv", rows);
}

constexpr double kMarkerEdge = 0.08;

/// By a pinhole camera with a focal length of 1000 pixels.
std::string photograph(const std::vector<Pose>& markers, const Pose& camera) {
  Raster<Colour> picture(1200, 900, {230, 230, 230});
  for (int id = 0; id < std::ssize(markers); ++id) {
    cv::Mat squares;
#ifdef PACKMAP_CONTRIBUTED_ARUCO
    cv::aruco::getPredefinedDictionary(cv::aruco::DICT_4X4_50)->drawMarker(id, 6, squares);
#else
    cv::aruco::getPredefinedDictionary(cv::aruco::DICT_4X4_50).generateImageMarker(id, 6, squares);
#endif
    const Pose from_camera = markers[id].inverse() * camera;
    for (int y = 0; y < 2 * picture.height; ++y) {
      for (int x = 0; x < 2 * picture.width; ++x) {
        const Vector3d ray = from_camera.rotation * Vector3d(x - 1199.5, y - 899.5, 2000);
        const Vector3d hit =
            (from_camera.translation - ray * from_camera.translation.z() / ray.z()) * 6 /
            kMarkerEdge;
        if (hit.cwiseAbs().maxCoeff() >= 3 ||
            squares.at<uint8_t>(static_cast<int>(3 - hit.y()), static_cast<int>(3 + hit.x())) > 0)
          continue;
        for (uint8_t& channel : picture.at(x / 2, y / 2)) channel -= 50;
      }
    }
  }
  return encode_jpeg(picture);
}

Rig printed_rig(const Scratch& scratch, const std::vector<std::string>& arguments) {
  const CommandResult result = run_packmap(arguments);
  EXPECT_EQ(result.exit_code, 0) << result.output;
  return read_rig(scratch.file("printed.yaml", result.output));
}

}  // namespace

TEST(Bench, ARoomOfKnownSizeGivesALasersScales) {
  const Scratch scratch;
  Scanner truth;
  truth.range_scale = 1.006;
  truth.range_offset = -0.03;
  truth.angle_scale = 0.998;
  record_stations(scratch, truth);
  const Scanner found = printed_rig(scratch, {"bench", "room", scratch / "stations", "--length-m",
                                              "5", "--width-m", "3.6"})
                            .scanners.at(0);
  for (const double range : {1.0, 4.0})
    EXPECT_NEAR(true_range(found, range), true_range(truth, range), 0.001);
  EXPECT_NEAR(135 * found.angle_scale, 135 * truth.angle_scale, 0.05);
  EXPECT_EQ(
      run_packmap({"bench", "room", scratch / "stations", "--length-m", "9", "--width-m", "7"})
          .exit_code,
      1);
}

TEST_F(Chain, SharedLinesRegisterLasersWithoutAnImu) {
  Rig rig = rig_named("slanted");
  rig.imu.reset();
  const std::string walk = "{warm_up_rounds: 7, path: [[2.2, 1.6, 0], [2.6, 2, 0]]}";
  simulate(
      scratch.file("room.yaml", bare_room_dataset("{rotation_deg: 2, translation: 0.02}", walk)),
      rig);
  const Rig found = printed_rig(
      scratch, {"bench", "lines", scratch / "walk/walk.bag", "--rig", scratch / "walk/rig.yaml"});
  // Karam's figures are standard deviations of single parameters.
  Eigen::Matrix<double, 6, 2> errors;
  for (int i = 1; i < 3; ++i)
    errors.col(i - 1) = local_coordinates(true_rig().scanners[i], found.scanners.at(i)).head<6>();
  EXPECT_LT(degrees(errors.topRows<3>().norm() / std::sqrt(6)), 0.05);
  EXPECT_LT(errors.bottomRows<3>().norm() / std::sqrt(6), 0.001);
}

TEST(Bench, PhotographsOfMarkersGiveAFirstRig) {
  const Scratch scratch;
  const Pose on_laser{.translation = {0, 0, 0.04}};
  const Pose laser{from_rpy({0.4, -0.3, 2}), {0.15, 0.1, 0.05}};
  const Path markers = scratch.file("markers.yaml", R"(edge_m: 0.08
camera: {resolution: [1200, 900], intrinsics: [1000, 1000, 599.5, 449.5]}
markers: [{id: 0, sensor: imu}, {id: 1, sensor: /scan, translation: [0, 0, 0.04]}])");
  std::vector<std::string> arguments{
      "bench", "markers", scratch.file("rig.yaml", "imu: {topic: /imu}\nlasers: [{topic: /scan}]"),
      markers};
  for (const double tilt : {-0.4, 0.1, 0.5}) {
    const Pose camera = Pose{from_rpy({kPi + tilt, tilt / 2, 0}), {0.07, 0.05, 0}} *
                        Pose{.translation = {0, 0, -0.6}};
    arguments.push_back(
        scratch.file(fmt::format("{}.jpg", tilt), photograph({{}, laser * on_laser}, camera)));
  }
  const Vector6d error =
      local_coordinates(laser, printed_rig(scratch, arguments).scanners.at(0).body_from_sensor);
  EXPECT_LT(degrees(error.head<3>().norm()), 0.5);
  EXPECT_LT(error.tail<3>().norm(), 0.003);
  arguments.back() = markers;
  EXPECT_THAT(run_packmap(arguments).output, HasSubstr("not a readable PNG or JPEG file"));
}

}  // namespace packmap
