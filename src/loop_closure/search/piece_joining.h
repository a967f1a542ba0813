#pragma once

#include <functional>
#include "common/results/odometry.h"
#include "common/results/submap.h"
#include "loop_closure/search/loop_rules.h"

namespace packmap {

struct PieceJoiningOptions {
  /// In m. Two submaps this far apart still see the same room.
  double pair_reach = 3.5;
  /// In m. It is far less than a storey.
  double pair_height = 1.2;
  /// In m/s. It bounds how far the walker came during a pause.
  double max_speed = 2.5;
};

/// Aligns two submaps from the poses that they are given, and verifies the result strictly. The
/// status kFreeSpace must mean that they plainly contradict each other.
using SubmapMatch = std::function<Loop(const Submap& a, const Submap& b, const Pose& world_from_a,
                                       const Pose& world_from_b)>;

/// That for submaps in space.
Loop match_in_space(const Submap& a, const Submap& b, const Pose& world_from_a,
                    const Pose& world_from_b);

/// The loops that the user forces, then one for each piece that lies in an earlier one in just one
/// way. Places are recognised by their walls, and each guess is tried on all the submaps that it
/// brings together.
std::vector<Loop> join_pieces(const Odometry& odometry, std::span<const Submap> submaps,
                              const LoopRules& rules, const SubmapMatch& match,
                              const PieceJoiningOptions& options = {});

}  // namespace packmap
