#include "registration/degeneracy_monitor.h"

#include <utility>

#include "common/base/statistics.h"
#include "common/geometry/moments.h"

namespace packmap {
namespace {

constexpr Duration kDegeneracyWindow = std::chrono::milliseconds(500);
constexpr double kMinUnconstrainedSeconds = 3.0;
constexpr Duration kLostTime = std::chrono::seconds(5);
constexpr double kLostMisses = 5;  // for each match
constexpr double kLostRatio = 0.1;
constexpr size_t kMissesOfALostSweep = 50;
// Counted in segments that face the direction squarely.
constexpr double kMinConstraint = 0.7;

}  // namespace

DegeneracyMonitor::DegeneracyMonitor(Duration scan_period)
    : window_(std::max(kDegeneracyWindow, 2 * scan_period)) {}

void DegeneracyMonitor::add_sweep(const MatchCount& count, const Matrix3d& turns,
                                  const Matrix3d& shifts) {
  if (ratio_of(count.matched, count.tried) > kLostRatio) return add_constraint(turns, shifts);
  missed_ += kMissesOfALostSweep;
}

void DegeneracyMonitor::advance(Time time) {
  if (!window_start_) window_start_ = time;
  if (time - *window_start_ < window_) return;
  // What was seen before a long silence says nothing about the silence.
  if (time - *window_start_ > 4 * window_) normals_.setZero();
  close_window(time);
}

void DegeneracyMonitor::extend(std::vector<UnconstrainedStretch>& stretches, const Matrix3d& sight,
                               TimeRange window) {
  const PrincipalAxes axes = principal_axes(sight);
  if (axes.values[0] >= kMinConstraint) return;
  if (!stretches.empty() && stretches.back().range.end == window.begin) {
    stretches.back().range.end = window.end;
  } else {
    stretches.push_back({window, Vector3d::Zero()});
  }
  Vector3d& sum = stretches.back().direction;
  sum += std::copysign(1, sum.dot(axes.vectors.col(0))) * axes.vectors.col(0);
}

void DegeneracyMonitor::close_window(Time end) {
  const Time start = window_start_.value_or(end);
  extend(stretches_, normals_, {start, end});
  // A window without any observation is reported once, as a translation.
  if (!rotations_.isZero(0)) extend(unconstrained_rotations_, rotations_, {start, end});
  rotations_.setZero();
  if (static_cast<double>(std::exchange(missed_, 0)) < kLostMisses * (1 + normals_.trace())) {
    missing_since_.reset();
  } else if (!missing_since_) {
    missing_since_ = start;
  } else if (!lost_at_ && end - *missing_since_ > kLostTime) {
    lost_at_ = missing_since_;
  }
  window_start_ = end;
  normals_.setZero();
}

std::vector<UnconstrainedStretch> DegeneracyMonitor::stretches() const {
  std::vector<UnconstrainedStretch> long_ones;
  for (const MotionKind motion : {MotionKind::kTranslation, MotionKind::kRotation}) {
    for (const UnconstrainedStretch& one :
         motion == MotionKind::kTranslation ? stretches_ : unconstrained_rotations_) {
      if (one.range.seconds() >= kMinUnconstrainedSeconds)
        long_ones.push_back({one.range, one.direction.normalized(), motion});
    }
  }
  return long_ones;
}

}  // namespace packmap
