#include "features/blindness.h"

#include <utility>

#include "core/moments.h"

namespace packmap {
namespace {

constexpr Duration kBlindnessWindow = std::chrono::milliseconds(500);
constexpr double kShortestBlindStretch = 3.0;
constexpr Duration kLostTime = std::chrono::seconds(5);
constexpr double kLostMisses = 5;  // for each match
// Counted in segments that face the direction squarely.
constexpr double kLeastSight = 0.7;

}  // namespace

void BlindnessWatch::advance(Time time) {
  if (!window_start_) window_start_ = time;
  if (time - *window_start_ < kBlindnessWindow) return;
  // What was seen before a long silence says nothing about the silence.
  if (time - *window_start_ > 4 * kBlindnessWindow) normals_.setZero();
  close_window(time);
}

void BlindnessWatch::close_window(Time end) {
  const Time start = window_start_.value_or(end);
  const PrincipalAxes axes = principal_axes(normals_);
  if (axes.values[0] < kLeastSight) {
    if (!stretches_.empty() && stretches_.back().range.end == start) {
      stretches_.back().range.end = end;
    } else {
      stretches_.push_back({{start, end}, Vector3d::Zero()});
    }
    Vector3d& sum = stretches_.back().direction;
    sum += std::copysign(1, sum.dot(axes.vectors.col(0))) * axes.vectors.col(0);
  }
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
  for (const auto& [range, direction] : stretches_) {
    if (range.seconds() >= kShortestBlindStretch)
      long_ones.push_back({range, direction.normalized()});
  }
  return long_ones;
}

}  // namespace packmap
