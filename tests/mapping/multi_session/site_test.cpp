#include <fmt/ranges.h>
#include <set>
#include "io/clouds/point_writer.h"
#include "io/files/json_file.h"
#include "io/files/table.h"
#include "io/plans/dxf_file.h"
#include "io/tables/trajectory_files.h"
#include "pipeline/stages/map_input.h"
#include "support/commands.h"
#include "support/fixtures.h"

namespace packmap {

/// Walks through the lab on several days.
class SiteTools : public testing::Test {
 protected:
  /// `furniture` are the middles of further cupboards.
  Path walk(const std::string& name, int seed, const std::string& rig = "slanted",
            const std::vector<Vector2d>& furniture = {}, const std::string& building = "lab") {
    std::string text = read_file(source_path("datasets/" + building + ".yaml"));
    for (const Vector2d& place : furniture) {
      text.insert(
          text.find("    columns:"),
          fmt::format("      - {{from: [{0}, {2}], to: [{1}, {2}], width: 0.5, z: [0, 1.5]}}\n",
                      place.x() - 0.4, place.x() + 0.4, place.y()));
    }
    const Path recorded = scratch / (name + " recorded");
    succeed({"simulate", scratch.file("dataset.yaml", text), recorded, "--seed",
             std::to_string(seed), "--rig", source_path("config/" + rig + ".yaml")});
    succeed({"run", recorded / "walk.bag", scratch / name, "--rig", recorded / "rig.yaml"});
    return scratch / name;
  }

  [[nodiscard]] Trajectory truth(const std::string& name) const {
    return read_tum(scratch / (name + " recorded") / "truth/trajectory.tum");
  }

  /// By the first pose of a path of that walk.
  [[nodiscard]] Pose truth_from(const Path& path, const std::string& name) const {
    const TimedPose first = read_tum(path).poses()[0];
    return truth(name).at(first.time) * first.world_from_body.inverse();
  }

  [[nodiscard]] double worst_error(const Trajectory& path, const std::string& name) const {
    const Trajectory known = truth(name);
    double worst = 0;
    for (const auto& [time, pose] : path.poses())
      worst = std::max(worst, (pose.translation - known.at(time).translation).norm());
    return worst;
  }

  static std::string succeed(const std::vector<std::string>& arguments) {
    const CommandResult result = run_packmap(arguments);
    EXPECT_EQ(result.exit_code, 0) << result.output;
    return result.output;
  }

  static void expect_refusal(const std::vector<std::string>& arguments, const std::string& reason) {
    const CommandResult result = run_packmap(arguments);
    EXPECT_EQ(result.exit_code, 1) << result.output;
    EXPECT_THAT(result.output, HasSubstr(reason));
  }

  Scratch scratch;
};

namespace {

/// Each cupboard is flagged as it should be, and next to nothing else is.
void expect_changes(const Path& file, const Pose& truth_from_site,
                    const std::map<std::string, std::vector<Vector2d>>& furniture) {
  std::set<std::pair<std::string, size_t>> flagged;
  double stray_area = 0;
  for (Table table(file, {"change"}); table.next_row();) {
    const std::string kind(table.text(0));
    const Vector3d middle = truth_from_site * ((table.vector(1) + table.vector(4)) / 2);
    const auto& places = furniture.at(kind);
    const auto near = std::ranges::find_if(
        places, [&](const Vector2d& place) { return (place - middle.head<2>()).norm() < 0.6; });
    if (near == places.end()) stray_area += table.number(7);
    if (near != places.end()) flagged.emplace(kind, near - places.begin());
  }
  EXPECT_EQ(flagged.size(), furniture.at("appeared").size() + furniture.at("vanished").size())
      << read_file(file);
  constexpr double kAreaOfWalls = 160;
  EXPECT_LT(stray_area, 0.01 * kAreaOfWalls) << read_file(file);
}

/// The faces of the lab's walls, each 3 cm off.
std::vector<WallLine> drawn_lab() {
  std::vector<WallLine> walls;
  Random random(1);
  for (const std::vector<Vector2d>& ring :
       {std::vector<Vector2d>{{0.075, 0.075}, {12.916, 0.075}, {11.933, 8.925}, {0.075, 8.925}},
        {{3, 3}, {9, 3}, {9, 6}, {3, 6}}}) {
    for (size_t i = 0; i < 4; ++i) {
      const WallLine wall{ring[i], ring[(i + 1) % 4]};
      const Vector2d off = std::copysign(0.03, random.normal()) * wall.normal();
      walls.push_back({wall.from + off, wall.to + off});
    }
  }
  return walls;
}

}  // namespace

TEST_F(SiteTools, MergeTwoDaysOfTwoRigsAndShowWhatMoved) {
  const std::vector<Vector2d> before{{2.5, 0.5}, {10, 0.5}, {5, 8.5}, {7, 6.4}, {4, 2.6}};
  const std::vector<Vector2d> after{{5.7, 0.5}, {9.5, 8.5}, {1, 8.5}, {4.5, 6.4}, {7.5, 2.6}};
  const Path monday = walk("monday", 1, "slanted", before);
  const Path friday = walk("it's friday", 2, "orthogonal", after);
  const std::string untouched = fingerprint(monday) + fingerprint(friday);
  const Path site = scratch / "site";
  succeed({"merge", site, monday});
  EXPECT_THAT(succeed({"merge", site, friday}),
              AllOf(HasSubstr("2 walks"), HasSubstr("can be trusted")));
  EXPECT_EQ(fingerprint(monday) + fingerprint(friday), untouched);
  const Pose truth_from_site = truth_from(site / "monday/trajectory.tum", "monday");
  EXPECT_LT(
      worst_error(truth_from_site * read_tum(site / "it's friday/trajectory.tum"), "it's friday"),
      0.01);
  expect_changes(site / "changes.csv", truth_from_site,
                 {{"vanished", before}, {"appeared", after}});
  const CloudDigest cloud = digest_cloud_file(site / "cloud.ply", 1, 300'000);
  const auto points_at = [&](const Vector2d& place) {
    return std::ranges::count_if(cloud.sample(), [&](const Vector3d& point) {
      return ((truth_from_site * (point + cloud.origin()) - Vector3d(place.x(), place.y(), 0.9))
                  .cwiseAbs()
                  .array() < Eigen::Array3d(0.45, 0.3, 0.7))
          .all();
    });
  };
  EXPECT_LT(10 * points_at(before[2]), points_at(after[1]));

  for (const Path& map : {monday, monday / "cloud.ply", site}) {
    succeed({"localize", map, friday, scratch / "placed"});
    EXPECT_LT(
        worst_error(truth_from_site * read_tum(scratch / "placed/trajectory.tum"), "it's friday"),
        0.02)
        << map;
  }

  std::string control = "name,x,y,z,cloud_x,cloud_y,cloud_z\n";
  const Vector3d far(500'000, 4'000'000, 100);
  for (const Vector3d& place : {Vector3d(1, 1, 0), {11, 1, 0}, {11, 8, 2.7}, {1, 8, 0}})
    control += fmt::format("P{},{},{}\n", control.size(), fmt::join(Vector3d(place + far), ","),
                           fmt::join(truth_from_site.inverse() * place, ","));
  write_file(site / "control_points.csv", control);
  succeed({"merge", site, monday, friday});
  EXPECT_LT(worst_error(Pose{.translation = -far} * read_tum(site / "it's friday/trajectory.tum"),
                        "it's friday"),
            0.01);
}

TEST_F(SiteTools, RefuseAnotherBuildingAndLookAlikeStoreysWithoutAHint) {
  const Path lab = walk("lab", 1);
  const Path attic = walk("attic", 1, "slanted", {}, "attic");
  expect_refusal({"merge", scratch / "site", lab, attic}, "another building");
  expect_refusal({"localize", lab, attic, scratch / "placed"}, "another building");
  const CloudDigest cloud = digest_cloud_file(lab / "cloud.ply", 1, 1'000'000);
  const auto twins = open_point_writer(scratch / "twins.las", {});
  for (const double height : {0.0, 3.5}) {
    for (const Vector3d& point : cloud.sample())
      twins->write(std::array{CloudPoint{point + cloud.origin() + height * Vector3d::UnitZ()}});
  }
  twins->close();
  expect_refusal({"localize", scratch / "twins.las", lab, scratch / "placed"}, "ambiguous");
  succeed({"localize", scratch / "twins.las", lab, scratch / "placed", "--start", "1,-1,4"});
  EXPECT_LT((read_tum(scratch / "placed/trajectory.tum").poses()[0].world_from_body.translation -
             Vector3d(0, 0, 3.5))
                .norm(),
            0.02);
}

TEST_F(SiteTools, PlaceOneLaserInARoughBlueprintAndNameAWallThatIsNotThere) {
  std::vector<WallLine> walls = drawn_lab();
  walls.push_back({{6, 6}, {6, 8.9}});
  write_dxf(scratch / "plan.dxf", walls, 0);
  succeed({"localize", scratch / "plan.dxf", walk("cane", 3, "single"), scratch / "placed"});
  EXPECT_LT(worst_error(read_tum(scratch / "placed/trajectory.tum"), "cane"), 0.05);
  EXPECT_THAT(read_file(scratch / "placed/changes.csv"), HasSubstr("not_built,6.00"));
}

}  // namespace packmap
