#pragma once

#include <optional>

#include "common/results/odometry.h"

namespace packmap {

/// Finds the times in which the matched normals leave a direction unconstrained: the smallest
/// eigenvalue of the sum of n n' over a window is below a threshold.
class DegeneracyMonitor {
 public:
  /// It looks at half a second at a time, or at two scans of the slowest scanner.
  explicit DegeneracyMonitor(Duration scan_period = {});

  /// Times must not decrease. A time without any match is passed to `advance` alone.
  void advance(Time time);
  void add_constraint(const Vector3d& normal) {
    add_constraint(Matrix3d::Identity(), normal * normal.transpose());
  }
  /// Adds the projections onto the rotations and translations that a scan or an image constrained.
  void add_constraint(const Matrix3d& turns, const Matrix3d& shifts) {
    rotations_ += turns;
    normals_ += shifts;
  }

  /// The same, unless so little of the sweep matched that it tells nothing.
  void add_sweep(const MatchCount& count, const Matrix3d& turns, const Matrix3d& shifts);

  /// These many segments matched no surface.
  void add_unassociated(size_t count = 1) { missed_ += count; }

  /// The height is held by a prior, so it does not count as unconstrained.
  void assume_height() { normals_(2, 2) += 1; }

  /// Those long enough for the error to grow beyond a centimetre or two.
  [[nodiscard]] std::vector<UnconstrainedStretch> stretches() const;

  /// When the lasers began, for seconds on end, to see lines of which hardly any matched.
  [[nodiscard]] std::optional<Time> lost_at() const { return lost_at_; }

 private:
  void close_window(Time end);
  static void extend(std::vector<UnconstrainedStretch>& stretches, const Matrix3d& sight,
                     TimeRange window);

  Duration window_;
  std::optional<Time> window_start_;
  Matrix3d normals_ = Matrix3d::Zero();
  Matrix3d rotations_ = Matrix3d::Zero();
  size_t missed_ = 0;
  std::optional<Time> missing_since_;
  std::optional<Time> lost_at_;
  std::vector<UnconstrainedStretch> stretches_;
  std::vector<UnconstrainedStretch> unconstrained_rotations_;
};

}  // namespace packmap
