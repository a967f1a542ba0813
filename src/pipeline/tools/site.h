#pragma once

#include "mapping/multi_session/site_graph.h"
#include "pipeline/stages/walk_list.h"
#include "pipeline/tools/finished_walk.h"

namespace packmap {

/// Several walks in one frame. The three lists are in one order.
struct Site {
  std::vector<FinishedWalk> folders;
  std::vector<Walk> walks;
  std::vector<ListedWalk> listed;
  std::vector<Tie> ties;

  /// The first walk keeps its times, and each other follows the one before.
  void add(const FinishedWalk& folder, Walk walk);
  /// Changes the pose of every submap.
  void move(const std::function<Pose(const Pose&)>& new_pose);

  // All on the site's clock.
  [[nodiscard]] Trajectory path() const;
  [[nodiscard]] std::vector<TimeRange> breaks() const;
  [[nodiscard]] std::vector<Submap> submaps() const;
  [[nodiscard]] std::vector<Loop> ties_as_loops() const;

  /// Those of all walks, once each.
  [[nodiscard]] std::vector<MapPlane> planes() const;
};

}  // namespace packmap
