#include "optimization/batch/pose_spline.h"

#include <algorithm>

namespace packmap {

SplinePoint::SplinePoint(std::span<const Pose, 4> knots, size_t first_knot, double phase,
                         double spacing)
    : knots_(knots), first_knot_(first_knot) {
  const double u = phase;
  const double v = 1 - phase;
  weights_ = {v * v * v / 6, 2.0 / 3 - u * u * (1 - u / 2), 2.0 / 3 - v * v * (1 - v / 2),
              u * u * u / 6};
  weight_rates_ = {-v * v / 2, u * (1.5 * u - 2), v * (2 - 1.5 * v), u * u / 2};
  curvatures_ = {v, 3 * u - 2, 3 * v - 2, u};
  Quaterniond blend(0, 0, 0, 0);
  Quaterniond blend_rate(0, 0, 0, 0);
  for (size_t i = 0; i < 4; ++i) {
    weight_rates_[i] /= spacing;
    curvatures_[i] /= square(spacing);
    blend.coeffs() += weights_[i] * knots[i].rotation.coeffs();
    blend_rate.coeffs() += weight_rates_[i] * knots[i].rotation.coeffs();
    motion_.world_from_body.translation += weights_[i] * knots[i].translation;
    motion_.velocity += weight_rates_[i] * knots[i].translation;
  }
  blend_inverse_ = blend.inverse();
  half_rate_ = blend_inverse_ * blend_rate;
  body_rate_ = 2 * half_rate_.vec();
  motion_.world_from_body.rotation = blend.normalized();
  motion_.angular_velocity = motion_.world_from_body.rotation * body_rate_;
}

Vector3d SplinePoint::acceleration() const {
  Vector3d sum = Vector3d::Zero();
  for (size_t i = 0; i < 4; ++i) sum += curvatures_[i] * knots_[i].translation;
  return sum;
}

Vector6d SplinePoint::chain(size_t knot, const Vector3d& jacobian_rotation,
                            const Vector3d& jacobian_position) const {
  const Quaterniond ratio = knots_[knot].rotation * blend_inverse_;
  Vector6d derivatives;
  derivatives << ratio.w() * jacobian_rotation + ratio.vec().cross(jacobian_rotation),
      jacobian_position;
  return weights_[knot] * derivatives;
}

Matrix3d SplinePoint::body_rate_jacobian_rotation(size_t knot) const {
  Quaterniond blend_change(-weights_[knot] * half_rate_.coeffs());
  blend_change.w() += weight_rates_[knot];
  const Quaterniond s = blend_inverse_ * knots_[knot].rotation * blend_change;
  return (s.w() * Matrix3d::Identity() - skew(s.vec())) *
         motion_.world_from_body.rotation.conjugate().toRotationMatrix();
}

PoseSpline::PoseSpline(const Trajectory& trajectory, Duration spacing, int fitting_passes,
                       std::span<const TimeRange> breaks)
    : start_(trajectory.span().begin), spacing_(spacing) {
  // Longer than a bias lasts, so that the two pieces share none.
  constexpr Duration kKeptOfABreak = std::chrono::seconds(4);
  for (const TimeRange gap : breaks) {
    if (gap.end - gap.begin < 3 * kKeptOfABreak || gap.begin < start_ ||
        gap.end > trajectory.span().end)
      continue;
    skips_.push_back({intervals_before(gap.begin + kKeptOfABreak),
                      (gap.end - gap.begin - 2 * kKeptOfABreak) / spacing});
  }
  const size_t intervals = intervals_before(trajectory.span().end) + 1;
  for (size_t knot = 0; knot < intervals + 3; ++knot)
    set_knot(knot, trajectory.at(knot_time(knot)));
  // A B-spline cuts the corners of its knots, so they are pushed out until it follows the path.
  std::vector<Vector6d> misses(intervals);
  for (int pass = 0; pass < fitting_passes; ++pass) {
    for (size_t i = 0; i < intervals; ++i)
      misses[i] = local_coordinates(at(interval_start(i)).motion().world_from_body,
                                    trajectory.at(interval_start(i)));
    for (size_t i = 0; i < intervals; ++i) apply_step(i + 1, 1.4 * misses[i]);
  }
}

size_t PoseSpline::intervals_before(Time time) const {
  int64_t steps = std::max<int64_t>((time - start_) / spacing_, 0);
  for (const Skip& skip : skips_) {
    const auto next = static_cast<int64_t>(skip.next_interval);
    if (steps >= next) steps = std::max(steps - skip.steps, next - 1);
  }
  return static_cast<size_t>(steps);
}

size_t PoseSpline::interval_at(Time time) const {
  return std::min(intervals_before(time), interval_count() - 1);
}

SplinePoint PoseSpline::at(Time time) const {
  const size_t interval = interval_at(time);
  const double phase = to_seconds(time - interval_start(interval)) / to_seconds(spacing_);
  return {std::span(knots_).subspan(interval).first<4>(), interval, std::clamp(phase, -0.5, 1.5),
          to_seconds(spacing_)};
}

Trajectory PoseSpline::sample(TimeRange range) const {
  constexpr Duration kStep = std::chrono::milliseconds(5);
  Trajectory trajectory;
  for (Time time = range.begin; time < range.end; time += kStep) {
    trajectory.append(time, at(time).motion().world_from_body);
    const size_t interval = interval_at(time);
    if (time - interval_start(interval) > spacing_)
      time = std::max(time, interval_start(interval + 1));
  }
  trajectory.append(range.end, at(range.end).motion().world_from_body);
  return trajectory;
}

void PoseSpline::apply_step(size_t knot, const Vector6d& step) {
  Pose& pose = knots_[knot];
  pose = {(exp_rotation(step.head<3>()) * pose.rotation).normalized(),
          pose.translation + step.tail<3>()};
}

void PoseSpline::set_knot(size_t knot, Pose pose) {
  // q and -q are the same rotation, but only neighbours of the same sign blend.
  if (knot > 0 && pose.rotation.dot(knots_[knot - 1].rotation) < 0) pose.rotation.coeffs() *= -1;
  knots_.resize(std::max(knots_.size(), knot + 1));
  knots_[knot] = pose;
}

}  // namespace packmap
