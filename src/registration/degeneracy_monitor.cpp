#include "registration/degeneracy_monitor.h"

#include <utility>

#include "common/base/statistics.h"
#include "common/geometry/moments.h"

namespace packmap {
namespace {

constexpr Duration kBlindnessWindow = std::chrono::milliseconds(500);
constexpr double kShortestBlindStretch = 3.0;
constexpr Duration kLostTime = std::chrono::seconds(5);
constexpr double kLostMisses = 5;  // for each match
constexpr double kLostShare = 0.1;
constexpr size_t kMissesOfALostSweep = 50;
// Counted in segments that face the direction squarely.
constexpr double kLeastSight = 0.7;

}  // namespace

BlindnessWatch::BlindnessWatch(Duration scan_period)
    : window_(std::max(kBlindnessWindow, 2 * scan_period)) {}

void BlindnessWatch::saw_sweep(const MatchCount& count, const Matrix3d& turns,
                               const Matrix3d& shifts) {
  if (share_of(count.matched, count.segments) > kLostShare) return saw(turns, shifts);
  missed_ += kMissesOfALostSweep;
}

void BlindnessWatch::advance(Time time) {
  if (!window_start_) window_start_ = time;
  if (time - *window_start_ < window_) return;
  // What was seen before a long silence says nothing about the silence.
  if (time - *window_start_ > 4 * window_) normals_.setZero();
  close_window(time);
}

void BlindnessWatch::extend(std::vector<BlindStretch>& stretches, const Matrix3d& sight,
                            TimeRange window) {
  const PrincipalAxes axes = principal_axes(sight);
  if (axes.values[0] >= kLeastSight) return;
  if (!stretches.empty() && stretches.back().range.end == window.begin) {
    stretches.back().range.end = window.end;
  } else {
    stretches.push_back({window, Vector3d::Zero()});
  }
  Vector3d& sum = stretches.back().direction;
  sum += std::copysign(1, sum.dot(axes.vectors.col(0))) * axes.vectors.col(0);
}

void BlindnessWatch::close_window(Time end) {
  const Time start = window_start_.value_or(end);
  extend(stretches_, normals_, {start, end});
  // That nothing at all was seen needs saying only once.
  if (!turns_.isZero(0)) extend(unseen_turns_, turns_, {start, end});
  turns_.setZero();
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

std::vector<BlindStretch> BlindnessWatch::stretches() const {
  std::vector<BlindStretch> long_ones;
  for (const Movement movement : {Movement::kShift, Movement::kTurn}) {
    for (const BlindStretch& one : movement == Movement::kShift ? stretches_ : unseen_turns_) {
      if (one.range.seconds() >= kShortestBlindStretch)
        long_ones.push_back({one.range, one.direction.normalized(), movement});
    }
  }
  return long_ones;
}

}  // namespace packmap
