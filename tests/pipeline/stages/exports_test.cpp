#include "common/base/statistics.h"
#include "io/plans/dxf_file.h"
#include "io/plans/layout_files.h"
#include "pipeline/stages/map_input.h"
#include "support/chain.h"
#include "support/earth.h"
#include "support/pcl_files.h"

namespace packmap {
namespace {

// An office of 5 by 4 m with a cupboard, a round column and a window, off a hall. Its door is 0.9 m
// wide.
constexpr Bytes kSuite = R"(format: 1
rig: none
building:
- blocks:
  - {from: [-1, 1], to: [10, 1], width: 12, z: [-0.2, 0]}
  - {from: [-1, 1], to: [10, 1], width: 12, z: [2.7, 2.9]}
  - {from: [0, -3], to: [9, -3], z: [0, 2.7]}
  - {from: [0, -3], to: [0, 4.15], z: [0, 2.7]}
  - {from: [9, -3], to: [9, 0], z: [0, 2.7]}
  - {from: [5.15, 0], to: [5.15, 4.15], z: [0, 2.7]}
  - {from: [0, 0], to: [1.55, 0], z: [0, 2.7]}
  - {from: [1.55, 0], to: [2.45, 0], z: [2.1, 2.7]}
  - {from: [2.45, 0], to: [9, 0], z: [0, 2.7]}
  - {from: [0, 4.15], to: [2, 4.15], z: [0, 2.7]}
  - {from: [2, 4.15], to: [3.2, 4.15], z: [0, 0.9]}
  - {from: [2, 4.15], to: [3.2, 4.15], z: [2.2, 2.7]}
  - {from: [3.2, 4.15], to: [5.15, 4.15], z: [0, 2.7]}
  - {from: [0.35, 2], to: [0.35, 3.4], width: 0.5, z: [0, 2]}
  columns:
  - {at: [3.3, 2], radius: 0.2, z: [0, 2.7]}
walk:
  path: [[7.5, -1.5, 0], [2, -1.5, 0], [2, 1, 0], [4.3, 1, 0], [4.3, 3.1, 0], [1.8, 3.1, 0], [2, 1, 0], [2, -1.5, 0], [6, -1.5, 0]]
gnss: {}
)";

std::vector<PlanShape> shapes_on(const PlanLayout& layout, PlanLayer layer) {
  std::vector<PlanShape> shapes;
  std::ranges::copy_if(layout.shapes, std::back_inserter(shapes),
                       [&](const PlanShape& shape) { return shape.layer == layer; });
  return shapes;
}

}  // namespace

class Exports : public Chain {
 protected:
  void map_suite(const Rig& rig) {
    simulate(scratch.file("suite.yaml", kSuite), rig);
    const CommandResult result = map(nominal_rig(), {"--until", "cloud"});
    ASSERT_EQ(result.exit_code, 0) << result.output;
  }

  std::string make(const std::string& command, const std::string& name,
                   std::vector<std::string> flags = {}) {
    flags.insert(flags.begin(), {command, work, "--output", scratch / name});
    const CommandResult result = run_packmap(flags);
    EXPECT_EQ(result.exit_code, 0) << result.output;
    return result.output;
  }

  [[nodiscard]] Pose truth_from_map() const {
    const TimedPose first = read_tum(work / "trajectory.tum").poses()[0];
    return truth().at(first.time) * first.world_from_body.inverse();
  }

  Path work = scratch / "work";
};

TEST_F(Exports, APlanHasClosedRoomsWithTheirDoorsWindowsColumnsAndFurniture) {
  map_suite(rig_with_receiver());
  const PlanLayout layout = read_layouts(work / "plans").at(0);
  ASSERT_EQ(layout.rooms.size(), 2);
  const Room office = std::ranges::min(layout.rooms, {}, &Room::area);
  EXPECT_NEAR(office.area, 20, 0.1);
  EXPECT_EQ(office.outline.size(), 4);
  EXPECT_NEAR(office.ceiling_height.value_or(0), 2.7, 0.01);
  EXPECT_THAT(office.door_widths, testing::ElementsAre(testing::DoubleNear(0.9, 0.02)));
  const auto size_is = [](double size, double tolerance) {
    return testing::Field(&PlanShape::size, testing::DoubleNear(size, tolerance));
  };
  EXPECT_THAT(shapes_on(layout, PlanLayer::kColumns), testing::ElementsAre(size_is(0.2, 0.01)));
  EXPECT_THAT(shapes_on(layout, PlanLayer::kWindows), testing::ElementsAre(size_is(1.2, 0.05)));
  EXPECT_THAT(shapes_on(layout, PlanLayer::kWallAxes),
              testing::AllOf(testing::SizeIs(2), testing::Each(size_is(0.15, 0.01))));
  EXPECT_EQ(shapes_on(layout, PlanLayer::kFurniture).size(), 1);
  EXPECT_THAT(read_file(work / "plans/storey_1.svg"),
              AllOf(HasSubstr("NORTH"), HasSubstr("5.00 × 4.00 m")));
  EXPECT_THAT(read_file(work / "plans/rooms.csv"),
              testing::ContainsRegex("\n1,10[12],(20\\.0|19\\.9)"));

  // The grid is turned by two degrees here.
  make("slice", "square.dxf", {"--building-axes"});
  for (const WallLine& wall : read_dxf(scratch / "square.dxf").lines)
    EXPECT_LT((wall.to - wall.from).cwiseAbs().minCoeff(), 0.02);
  make("slice", "cut.png", {"--pixel-m", "0.02", "--height-m", "1.5"});
  EXPECT_THAT(read_file(scratch / "cut.pgw"),
              testing::ContainsRegex("^0.02\n0\n0\n-0.02\n69[0-9]{4}\\."));
  EXPECT_EQ(
      run_packmap({"slice", work, "--output", scratch / "none.png", "--line", "0,0,5,5"}).exit_code,
      1);

  EXPECT_THAT(make("cloud", "near.pcd", {"--auto-shift", "--voxel-m", "0.1"}),
              HasSubstr("to get those of EPSG:32632"));
  EXPECT_LT(read_with_pcl(scratch / "near.pcd").vertices.at(0).position.norm(), 100);
  make("cloud", "tile.las", {"--tile-m", "5"});
  size_t points = 0;
  for (const auto& entry : std::filesystem::directory_iterator(scratch / "")) {
    if (entry.path().filename().string().starts_with("tile"))
      points += digest_cloud_file(entry.path(), 1, 1).count();
  }
  EXPECT_EQ(points, digest_cloud_file(work / "cloud.ply", 1, 1).count());
}

TEST_F(Exports, NormalsFaceTheRoomAndTheMeshLeavesTheDoorOpen) {
  map_suite(rig_named("slanted"));
  const Pose truth_from = truth_from_map();
  const auto on_open_floor = [](const Vector3d& place) {
    return (place - Vector3d(4, -1.5, 0)).norm() < 1;
  };
  EXPECT_THAT(make("cloud", "facing.ply", {"--normals", "--outlier-sigmas", "2"}),
              HasSubstr("left out as outliers"));
  std::vector<double> ups;
  for (const MeshVertex& point : read_with_pcl(scratch / "facing.ply").vertices) {
    const Vector3d place = truth_from * point.position.cast<double>();
    if (on_open_floor(place) && std::abs(place.z()) < 0.1)
      ups.push_back(std::abs(place.z()) < 0.03 ? point.normal.z() : 0);
  }
  EXPECT_GT(quantile(ups, 0.001), 0.99);

  make("mesh", "surface.ply");
  const SurfaceMesh mesh = read_with_pcl(scratch / "surface.ply");
  double floor_area = 0;
  for (const auto& corners : mesh.triangles) {
    std::array<Vector3d, 3> at;
    for (size_t i = 0; i < 3; ++i)
      at[i] = truth_from * mesh.vertices[corners[i]].position.cast<double>();
    const Vector3d middle = (at[0] + at[1] + at[2]) / 3;
    ASSERT_FALSE(
        Eigen::AlignedBox3d(Vector3d(1.62, -0.3, 0.1), Vector3d(2.38, 0.3, 2)).contains(middle));
    if (on_open_floor(middle) && std::abs(middle.z()) < 0.005)
      floor_area += (at[1] - at[0]).cross(at[2] - at[0]).z() / 2;
  }
  EXPECT_NEAR(floor_area, kPi, 0.1);
}

TEST_F(Exports, APlanOfOneLevelLaserLiesAtTheHeightOfItsCloud) {
  map_suite(rig_named("level"));
  const PlanLayout layout = read_layouts(work / "plans").at(0);
  EXPECT_NEAR(layout.height, 0.45, 0.15);
  ASSERT_EQ(layout.rooms.size(), 2);
  EXPECT_EQ(layout.rooms[0].ceiling_height, std::nullopt);
  EXPECT_EQ(shapes_on(layout, PlanLayer::kColumns).size(), 1);
}

}  // namespace packmap
