#include "calibration/self/window_queue.h"

#include "sensors/segments.h"

namespace packmap {
namespace {

constexpr Duration kExcitationStep = std::chrono::milliseconds(100);
constexpr size_t kFeaturesThatTellALens = 30;

/// Of any sensor's rotation, translation and clock, then of a lens, in units that a tenth of a
/// second of brisk motion reveals.
using Excitation = Eigen::Matrix<double, 8, 8>;

/// An extrinsic rotation is observable through [w]x, its translation through [w]x [w]x + [dw/dt]x,
/// and a clock offset through dw/dt, for the turn rate w. A lens is observable as features sweep
/// across it.
Excitation excitation_of(const ImuSeries& readings, const FrameLog& frames, TimeRange range) {
  Excitation sum = Excitation::Zero();
  for (Time time = range.begin; time < range.end; time += kExcitationStep) {
    const Vector3d rate = readings.at(time).gyro;
    const Vector3d change =
        (readings.at(time + kExcitationStep).gyro - rate) / to_seconds(kExcitationStep);
    const Matrix3d jacobian_lever = skew(rate) * skew(rate) + skew(change);
    sum.block<3, 3>(0, 0) += skew(rate).transpose() * skew(rate);
    sum.block<3, 3>(3, 3) += jacobian_lever.transpose() * jacobian_lever;
    sum(6, 6) += change.squaredNorm();
    for (const Frame& frame : stamped_within(frames, {time, time + kExcitationStep}))
      sum(7, 7) += frame.features.size() < kFeaturesThatTellALens ? 0 : rate.squaredNorm();
  }
  return sum;
}

struct Candidate {
  TimeRange range;
  Excitation excitation;
};

}  // namespace

std::vector<TimeRange> informative_windows(const ImuSeries& readings, const FrameLog& frames,
                                           TimeRange whole, Duration length, size_t count) {
  std::vector<Candidate> candidates;
  for (Time begin = whole.begin; begin + length <= whole.end; begin += length / 4)
    candidates.push_back(
        {{begin, begin + length}, excitation_of(readings, frames, {begin, begin + length})});
  std::vector<TimeRange> queue;
  Excitation known = Excitation::Identity();
  while (queue.size() < count && !candidates.empty()) {
    // The greatest determinant leaves the least entropy.
    const Candidate best = std::ranges::max(candidates, {}, [&](const Candidate& one) {
      return (known + one.excitation).determinant();
    });
    queue.push_back(best.range);
    known += best.excitation;
    std::erase_if(candidates, [&](const Candidate& one) {
      return one.range.begin < best.range.end && best.range.begin < one.range.end;
    });
  }
  return queue;
}

}  // namespace packmap
