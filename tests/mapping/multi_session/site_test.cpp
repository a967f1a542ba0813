#include <fmt/ranges.h>
#include <set>
#include "io/clouds/point_writer.h"
#include "io/files/json_file.h"
#include "io/files/table.h"
#include "io/plans/plan_drawings.h"
#include "io/tables/trajectory_files.h"
#include "pipeline/stages/map_input.h"
#include "support/commands.h"
#include "support/earth.h"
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
    return walk_through(text, name, seed, rig_named(rig));
  }

  Path walk_through(const std::string& dataset, const std::string& name, int seed, const Rig& rig) {
    const Path recorded = scratch / (name + " recorded");
    succeed({"simulate", scratch.file("dataset.yaml", dataset), recorded, "--seed",
             std::to_string(seed), "--rig", scratch.file("rig.yaml", format_rig(rig))});
    succeed({"run", recorded / "walk.bag", scratch / name, "--rig", recorded / "rig.yaml"});
    return scratch / name;
  }

  /// Of a data set, with another way through it.
  static std::string walked(const std::string& building, const std::string& path) {
    const std::string text = read_file(source_path("datasets/" + building + ".yaml"));
    return text.substr(0, text.find("walk:")) + "walk: {path: " + path + "}\n";
  }

  /// Of the second walk, in a site of the two and placed in the first.
  void expect_joined(const std::string& first, const std::string& second, double limit) {
    succeed({"merge", scratch / "site", scratch / first, scratch / second});
    succeed({"localize", scratch / first, scratch / second, scratch / "placed"});
    const Pose truth_from_site = truth_from(scratch / "site" / first / "trajectory.tum", first);
    for (const Path& folder : {scratch / "site" / second, scratch / "placed"})
      EXPECT_LT(worst_error(truth_from_site * read_tum(folder / "trajectory.tum"), second), limit)
          << folder;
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
    return worst_miss(path, truth(name));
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
  EXPECT_THAT(read_file(site / "changes.csv"),
              AllOf(HasSubstr(",it's friday,2020-09-13"), Not(HasSubstr("monday"))));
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
  succeed({"merge", site});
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

  // The west wall is drawn 20 cm off, on a layer of its own, and the others where they stand.
  std::string layered = "0\nSECTION\n2\nENTITIES\n";
  for (const auto& [layer, wall] :
       std::vector<std::pair<std::string, WallLine>>{{"Old", {{-0.125, 0.075}, {-0.125, 8.925}}},
                                                     {"New", {{0.075, 0.075}, {12.916, 0.075}}},
                                                     {"New", {{12.916, 0.075}, {11.933, 8.925}}},
                                                     {"New", {{11.933, 8.925}, {0.075, 8.925}}},
                                                     {"New", {{3, 3}, {9, 3}}},
                                                     {"New", {{9, 3}, {9, 6}}},
                                                     {"New", {{9, 6}, {3, 6}}},
                                                     {"Old", {{2.8, 6}, {2.8, 3}}},
                                                     {"Text", {{1, 1}, {2, 8}}}})
    layered += fmt::format("0\nLINE\n8\n{}\n10\n{}\n20\n{}\n11\n{}\n21\n{}\n", layer, wall.from.x(),
                           wall.from.y(), wall.to.x(), wall.to.y());
  succeed({"localize", scratch.file("layers.dxf", layered + "0\nENDSEC\n0\nEOF\n"),
           scratch / "cane", scratch / "placed", "--layer-sigmas", "New=0, Old=0.15, Text=off"});
  EXPECT_LT(worst_error(read_tum(scratch / "placed/trajectory.tum"), "cane"), 0.03);
}

TEST_F(SiteTools, ASiteKeepsTheGridOfALaterWalkAndIsAResultLikeAWalk) {
  const Path local = walk("a/work", 1);
  const Path located = walk_through(
      walked("lab", "[[10.4, 7.4, 0], [1.5, 7.4, 0], [1.5, 1.6, 0], [9, 1.6, 0]]") + "gnss: {}\n",
      "b/work", 2, rig_with_receiver());
  const Path site = scratch / "site";
  succeed({"merge", site, local, located});
  EXPECT_LT(worst_miss(read_tum(site / "a-work/trajectory.tum"), in_grid(truth("a/work"))), 0.04);
  EXPECT_LT(worst_miss(read_tum(site / "b-work/trajectory.tum"), in_grid(truth("b/work"))), 0.04);

  succeed({"cloud", site, "--output", scratch / "site.las"});
  EXPECT_THAT(read_file(scratch / "site.las").substr(0, 2000), HasSubstr("UTM zone 32N"));
  const auto points_of = [](const Path& cloud) {
    return static_cast<double>(digest_cloud_file(cloud, 1, 1).count());
  };
  EXPECT_NEAR(points_of(scratch / "site.las") /
                  (points_of(local / "cloud.ply") + points_of(located / "cloud.ply")),
              1, 0.01);
  succeed({"cloud", site, "--voxel-m", "0.03"});
  EXPECT_THAT(succeed({"report", site}), HasSubstr("can be trusted"));
  EXPECT_GT(read_json(site / "report.json", 1)["control"]["gnss"]["used"], 100);
  EXPECT_THAT(succeed({"evaluate", "map", site}), HasSubstr("sharp 1"));

  write_tum(local / "trajectory.tum",
            Pose{.translation = {1, 0, 0}} * read_tum(local / "trajectory.tum"));
  EXPECT_THAT(run_packmap({"cloud", site}).output,
              HasSubstr("'a-work' has changed since it was merged"));
}

TEST_F(SiteTools, JoinWalksOfOneLevelLaser) {
  walk("first", 1, "level");
  walk_through(walked("lab", "[[10.4, 7.4, 0], [1.5, 7.4, 0], [1.5, 1.6, 0], [9, 1.6, 0]]"),
               "second", 2, rig_named("level"));
  expect_joined("first", "second", 0.12);
}

TEST_F(SiteTools, JoinWalksThroughACave) {
  walk("in", 1, "slanted", {}, "cave");
  walk_through(walked("cave", "[[14, 15, 1.6], [14, 9, 2], [11, 4, 1.4], [6, 1, 0.5]]"), "out", 2,
               rig_named("slanted"));
  expect_joined("in", "out", 0.08);
}

TEST_F(SiteTools, JoinWalksThroughAWood) {
  walk_through(walked("wood", "[[0, 0, 0], [8, 0, 0], [8, 6, 0]]"), "east", 1, rig_named("puck"));
  walk_through(walked("wood", "[[8, 6, 0], [0, 6, 0], [0, 0, 0], [4, 0, 0]]"), "west", 2,
               rig_named("puck"));
  expect_joined("east", "west", 0.08);
}

}  // namespace packmap
