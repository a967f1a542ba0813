#include "common/base/statistics.h"
#include "io/files/bytes.h"
#include "simulation/simulated_camera.h"
#include "support/chain.h"

namespace packmap {
namespace {

/// For each hundredth point that is not grey, how far its colour is from the simulated paint.
std::vector<double> colour_errors(const Path& cloud, const Pose& truth_from_map) {
  const std::string content = read_file(cloud);
  const std::string_view end_of_header = "property uchar blue\nend_header\n";
  std::vector<double> errors;
  ByteReader reader(Bytes(content).substr(content.find(end_of_header) + end_of_header.size()));
  for (size_t i = 0; reader.remaining() > 0; ++i) {
    const auto place = reader.read<std::array<float, 4>>();
    const auto colour = reader.read<std::array<uint8_t, 3>>();
    if (i % 100 != 0 || (colour[0] == colour[1] && colour[1] == colour[2])) continue;
    const Vector3d paint = paint_at(truth_from_map * Vector3d(place[0], place[1], place[2]));
    errors.push_back((paint - Vector3d(colour[0], colour[1], colour[2])).cwiseAbs().mean());
  }
  return errors;
}

}  // namespace

TEST_F(Chain, ColoursTheCloudAndReportsTheDark) {
  simulate(dataset_with("lab", "dark_s: [25, 31]\n"), seeing_rig());
  const CommandResult result = map(nominal_rig());
  ASSERT_EQ(result.exit_code, 0) << result.output;
  EXPECT_THAT(result.output, HasSubstr("too dark or blank to track from 2"));
  EXPECT_LT(error_of("trajectory.tum"), 0.003);
  const Pose found = read_rig(scratch / "work/rig.yaml").cameras[0].body_from_sensor;
  EXPECT_LT(
      degrees(found.rotation.angularDistance(true_rig().cameras[0].body_from_sensor.rotation)),
      0.2);
  const TimedPose start = read_tum(scratch / "work/trajectory.tum").poses()[0];
  const std::vector<double> errors = colour_errors(
      scratch / "work/cloud.ply", truth().at(start.time) * start.world_from_body.inverse());
  EXPECT_GT(errors.size(), 20'000);
  EXPECT_LT(median(errors), 12);
  EXPECT_THAT(read_file(scratch / "work/colmap/cameras.txt"), HasSubstr("320 240"));
}

TEST_F(Chain, MapsWithAFisheyeAndAnImuAlone) {
  Rig rig = seeing_rig();
  rig.scanners.clear();
  rig.cameras[0].model = CameraModel::kEquidistant;
  rig.cameras[0].distortion = {0.02, -0.005, 0, 0};
  simulate(source_path("datasets/lab.yaml"), rig, 25);
  const CommandResult result = map(nominal_rig());
  ASSERT_EQ(result.exit_code, 0) << result.output;
  EXPECT_THAT(result.output, HasSubstr("nothing to do"));
  EXPECT_LT(error_of("trajectory.tum"), 0.05);
  EXPECT_GT(file_size(scratch / "work/cloud.ply"), 5000);
  rig.cameras[0].resolution = {640, 480};
  EXPECT_THAT(map(rig).output, AllOf(HasSubstr("640"), HasSubstr("320"), HasSubstr("error")));
}

TEST_F(Chain, MapsWithADepthCameraAlone) {
  Rig rig{.cameras = seeing_rig().cameras};
  rig.cameras[0].depth_topic = "/back/depth";
  simulate(source_path("datasets/lab.yaml"), rig, 16);
  const CommandResult result = map(nominal_rig());
  ASSERT_EQ(result.exit_code, 0) << result.output;
  EXPECT_LT(error_of("trajectory.tum"), 0.02);
}

TEST_F(Chain, GoesOnWithoutACoveredCamera) {
  simulate(dataset_with("lab", "dark_s: [0, 100]\n"), seeing_rig(), 16);
  const CommandResult result = map(nominal_rig());
  ASSERT_EQ(result.exit_code, 0) << result.output;
  EXPECT_THAT(result.output, HasSubstr("is its lens covered?"));
  EXPECT_LT(error_of("trajectory.tum"), 0.003);
}

TEST_F(Chain, SkipsAndCountsAnImageThatDoesNotDecode) {
  simulate(source_path("datasets/lab.yaml"), seeing_rig(), 2);
  std::string bag = read_file(scratch / "walk/walk.bag");
  bag.replace(bag.find("JFIF", bag.size() / 2) + 20, 600, 600, '\0');
  write_file(scratch / "walk/walk.bag", bag);
  const CommandResult result = map(nominal_rig(), {"--until", "import"});
  EXPECT_EQ(result.exit_code, 0);
  EXPECT_THAT(result.output,
              AnyOf(HasSubstr("1 images of 'back' cannot be read"), HasSubstr("decode")));
}

}  // namespace packmap
