#pragma once

#include <array>
#include <span>
#include <vector>

#include "packmap/trajectory.h"
#include "sensors/scanner_model.h"

namespace packmap {

/// The spline at one time, with its derivatives by the four knots that shape it there. A step of a
/// knot turns it about the world's axes and then shifts it.
class SplinePoint {
 public:
  SplinePoint(std::span<const Pose, 4> knots, size_t first_knot, double phase, double spacing);

  [[nodiscard]] size_t first_knot() const { return first_knot_; }
  [[nodiscard]] const BodyMotion& motion() const { return motion_; }
  [[nodiscard]] const Vector3d& body_rate() const { return body_rate_; }
  [[nodiscard]] Vector3d acceleration() const;

  /// From derivatives by the pose here to those by a knot.
  [[nodiscard]] Vector6d chain(size_t knot, const Vector3d& jacobian_rotation,
                               const Vector3d& jacobian_position) const;
  [[nodiscard]] Matrix3d body_rate_jacobian_rotation(size_t knot) const;
  [[nodiscard]] double acceleration_jacobian_position(size_t knot) const {
    return curvatures_[knot];
  }

 private:
  std::span<const Pose, 4> knots_;
  size_t first_knot_;
  std::array<double, 4> weights_;
  std::array<double, 4> weight_rates_;
  std::array<double, 4> curvatures_;
  Quaterniond blend_inverse_;
  Quaterniond half_rate_;
  Vector3d body_rate_;
  BodyMotion motion_;
};

/// A uniform cubic B-spline of world_from_body. The rotation is the normalised blend of the knots'
/// quaternions: as smooth as the cumulative form, with no logarithms and with short, exact
/// derivatives. Interval k depends on knots k to k + 3.
class PoseSpline {
 public:
  /// Covers the span of the trajectory. It smooths it, and less so with each fitting pass. One
  /// interval spans the middle of each long break, so that a pause costs nothing.
  PoseSpline(const Trajectory& trajectory, Duration spacing, int fitting_passes = 0,
             std::span<const TimeRange> breaks = {});

  [[nodiscard]] size_t interval_count() const { return knots_.size() - 3; }
  /// The nearest one for a time outside the spline.
  [[nodiscard]] size_t interval_at(Time time) const;
  [[nodiscard]] Time interval_start(size_t interval) const {
    auto steps = static_cast<int64_t>(interval);
    for (const Skip& skip : skips_) steps += interval >= skip.next_interval ? skip.steps : 0;
    return start_ + spacing_ * steps;
  }
  [[nodiscard]] TimeRange span() const { return {start_, interval_start(interval_count())}; }
  [[nodiscard]] Duration spacing() const { return spacing_; }

  [[nodiscard]] SplinePoint at(Time time) const;
  /// Poses close enough together that straight lines between them lose nothing.
  [[nodiscard]] Trajectory sample(TimeRange range) const;

  [[nodiscard]] const std::vector<Pose>& knots() const { return knots_; }
  /// The time at which a knot weighs most.
  [[nodiscard]] Time knot_time(size_t knot) const { return interval_start(knot) - spacing_; }
  void apply_step(size_t knot, const Vector6d& step);
  /// Replaces a knot, or adds one at the end.
  void set_knot(size_t knot, Pose pose);

 private:
  struct Skip {
    size_t next_interval = 0;
    int64_t steps = 0;  ///< of the spacing
  };

  /// Without regard to the spline's end.
  [[nodiscard]] size_t intervals_before(Time time) const;

  std::vector<Skip> skips_;
  Time start_;
  Duration spacing_;
  std::vector<Pose> knots_;
};

}  // namespace packmap
