#pragma once

#include <span>

#include "packmap/trajectory.h"

namespace packmap {

/// How a path is moved at one time.
struct PathMove {
  Time time;
  Pose new_from_old;
};

/// Blends the moves between their times, and holds them beyond. They are in order, and not empty.
Trajectory bent_by(const Trajectory& path, std::span<const PathMove> moves);

/// The rotation about z and the translation that come nearest to taking one pose to the other.
Pose level_move(const Pose& from, const Pose& to);

}  // namespace packmap
