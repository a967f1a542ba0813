#pragma once

#include <optional>

#include "core/odometry.h"

namespace packmap {

/// Finds the times in which no surface faced some direction, from the normals that were matched.
class BlindnessWatch {
 public:
  /// Times must not decrease. A time without any match is passed to `advance` alone.
  void advance(Time time);
  void saw(const Vector3d& normal) { normals_ += normal * normal.transpose(); }

  /// A segment matched no surface.
  void missed() { ++missed_; }

  /// The height is being assumed, so its being unseen is no news.
  void assume_height() { normals_(2, 2) += 1; }

  /// Those long enough for the error to grow beyond a centimetre or two.
  [[nodiscard]] std::vector<BlindStretch> stretches() const;

  /// When the lasers began, for seconds on end, to see lines of which hardly any matched.
  [[nodiscard]] std::optional<Time> lost_at() const { return lost_at_; }

 private:
  void close_window(Time end);

  std::optional<Time> window_start_;
  Matrix3d normals_ = Matrix3d::Zero();
  size_t missed_ = 0;
  std::optional<Time> missing_since_;
  std::optional<Time> lost_at_;
  std::vector<BlindStretch> stretches_;
};

}  // namespace packmap
