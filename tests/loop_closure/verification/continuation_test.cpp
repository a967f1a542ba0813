#include "loop_closure/verification/continuation.h"

#include <fmt/format.h>

#include "loop_closure/verification/submap_pair.h"
#include "mapping/submaps/submap_builder.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

/// Rooms in a row between these cross walls, with the same door and cupboard in each.
Dataset row_of_rooms(std::span<const double> walls, const std::string& path) {
  std::string text = fmt::format("format: 1\nrig: {}\nwalk: {{path: {}}}\nbuilding:\n- blocks:\n",
                                 source_path("config/slanted.yaml").string(), path);
  const auto block = [&](Vector2d from, Vector2d to, const std::string& rest) {
    text += fmt::format("  - {{from: [{}, {}], to: [{}, {}], {}}}\n", from.x(), from.y(), to.x(),
                        to.y(), rest);
  };
  for (const double y : {-3.0, 3.0}) block({0, y}, {walls.back(), y}, "z: [0, 2.8]");
  block({0, 0}, {walls.back(), 0}, "width: 6, z: [-0.2, 0]");
  block({0, 0}, {walls.back(), 0}, "width: 6, z: [2.8, 3]");
  for (const double x : walls) {
    block({x, -3}, {x, 3}, "z: [0, 2.8], doors: [3]");
    block({x + 1, 2.5}, {x + 2.5, 2.5}, "width: 0.6, z: [0, 2]");
  }
  const Scratch scratch;
  return read_dataset(scratch.file("rooms.yaml", text));
}

struct SubmappedWalk {
  explicit SubmappedWalk(const Dataset& dataset) {
    const Simulation walk(dataset, rig_named("slanted"), 1);
    odometry.trajectory = walk.true_trajectory();
    submaps = build_submaps({walk, walk.true_rig(), odometry.trajectory}, 0.15);
  }

  [[nodiscard]] const Submap& nearest_to(double x, std::span<const Submap> among) const {
    return *std::ranges::min_element(among, {}, [&](const Submap& one) {
      return std::abs(odometry.trajectory.at(one.time).translation.x() - x);
    });
  }

  /// As if the later visit lay so much farther back along the row.
  [[nodiscard]] Loop match(const Submap& a, const Submap& b, double shift) const {
    const Trajectory& path = odometry.trajectory;
    return SubmapPair(a, b, path.at(a.time), Pose{.translation = {-shift, 0, 0}} * path.at(b.time))
        .align_directly({0.5, 0.3, 0.05});
  }

  [[nodiscard]] Consensus follow(const Loop& loop) const {
    return follow_loop(loop, odometry, submaps, LoopAgreement(odometry.trajectory));
  }

  Odometry odometry;
  std::vector<Submap> submaps;
};

}  // namespace

TEST(Continuation, ContradictsRoomsThatOnlyLookAlike) {
  const std::array walls{0.0, 5.0, 12.0, 19.0, 24.5, 33.0, 40.0, 47.0, 55.0};
  const SubmappedWalk walk(row_of_rooms(walls, "[[2, 0, 0], [53, 0, 0]]"));
  const Loop twins =
      walk.match(walk.nearest_to(12, walk.submaps), walk.nearest_to(40, walk.submaps), 28);
  ASSERT_EQ(twins.status, LoopStatus::kAccepted);
  EXPECT_TRUE(refutes_loop(walk.follow(twins)));
}

TEST(Continuation, ConfirmsTheWayBackThroughTheSameRooms) {
  const std::array walls{0.0, 5.0, 12.0, 19.0, 27.0};
  const SubmappedWalk walk(row_of_rooms(
      walls,
      "[[2, 0, 0], [21, 0, 0], [23, 1, 0], [24, 0, 0], [23, -1, 0], [21, 0, 0], [2, 0, 0]]"));
  const std::span all(walk.submaps);
  const Loop revisit = walk.match(walk.nearest_to(12, all.first(all.size() / 2)),
                                  walk.nearest_to(12, all.last(all.size() / 2)), 0);
  ASSERT_EQ(revisit.status, LoopStatus::kAccepted);
  const Consensus consensus = walk.follow(revisit);
  EXPECT_GE(consensus.agreeing, 4);
  EXPECT_EQ(consensus.contradicting, 0);
}

}  // namespace packmap
