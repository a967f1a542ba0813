#pragma once

#include <functional>
#include "common/results/control_point.h"
#include "common/results/submap.h"
#include "packmap/trajectory.h"

namespace packmap {

struct StopOptions {
  /// In m. Someone who stands sways less.
  double radius = 0.08;
  /// In s. A turn on the spot or a wait at a door is shorter.
  double min_seconds = 2;
  /// In m. A pack hangs this far behind the feet, and the path may be this much bent.
  double tolerance = 0.3;
};

/// A time in which the walk stood still.
struct Stop {
  TimeRange range;
  Vector3d position;  ///< the body's mean
  /// In m. How far the ground lies below that; empty if no scanner saw it.
  std::optional<double> height;
};

std::vector<Stop> find_stops(const Trajectory& path, std::span<const TimeRange> breaks,
                             std::span<const Submap> submaps, const StopOptions& options = {});

/// Ties the points that are linked by a stop to the stops at the same distances from each other,
/// and removes those that the walk did not stop at. `site_from_path` is tried first, if it is
/// known. Throws InputError, with the points' names, if two matches are equally good.
void tie_to_stops(std::vector<ControlPoint>& points, std::span<const Stop> stops,
                  const Trajectory& path, const std::optional<Pose>& site_from_path,
                  const StopOptions& options = {});

}  // namespace packmap
