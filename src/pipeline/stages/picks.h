#pragma once

#include "common/results/control_point.h"
#include "io/files/files.h"
#include "packmap/trajectory.h"

namespace packmap {

/// A point that the user picked in a cloud.
struct Pick {
  Vector3d place;
  /// If that cloud was in a site's coordinates: when the body passed, and where the point then lay
  /// from it. Otherwise `place` is in the walk's own frame.
  std::optional<Anchor> anchor;
};

/// The path with which the present cloud was made.
struct DeliveredPath {
  Trajectory path;
  double grid_scale = 1;
};

/// Empty unless the present results are in a site's coordinates.
std::optional<DeliveredPath> delivered_path(const Path& work);

/// Control moves the cloud in which it was picked. So a pick is tied to the walk when it is first
/// seen, and stays so. `delivered` is empty if the cloud is in the frame of `own_path`.
std::vector<Pick> tie_picks(std::span<const ControlPoint> points, std::span<const Pick> known,
                            const std::optional<DeliveredPath>& delivered,
                            const Trajectory& own_path);

void write_picks(const Path& path, std::span<const Pick> picks);
/// None if there is no such file.
std::vector<Pick> read_picks(const Path& path);

}  // namespace packmap
