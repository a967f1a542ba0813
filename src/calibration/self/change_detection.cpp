#include "calibration/self/change_detection.h"

#include "common/base/statistics.h"

namespace packmap {
namespace {

// The estimates lie a second apart, so their numbers are seconds.
constexpr size_t kSettlingSeconds = 8;
constexpr size_t kPersistingSeconds = 8;
constexpr size_t kRestingSeconds = 24;
constexpr size_t kAbruptChangeSeconds = 8;
// Non-planar walls bias an estimate by this much, whatever its covariance.
constexpr double kMinEstimateSigma = radians(0.07);
constexpr double kMovedChiSquare = 40;
constexpr double kSameChiSquare = 8;

using Eigen::Vector4d;

double chi_square_from(const Vector4d& level, const SensorEstimate& estimate) {
  const Vector4d gap = estimate.change - level;
  return gap.dot((estimate.covariance + square(kMinEstimateSigma) * Eigen::Matrix4d::Identity())
                     .ldlt()
                     .solve(gap));
}

std::span<const SensorEstimate> seconds_from(const SensorHistory& history, size_t first,
                                             size_t count) {
  return std::span(history).subspan(first, std::min(count, history.size() - first));
}

Vector4d level_of(std::span<const SensorEstimate> estimates) {
  Vector4d sum = Vector4d::Zero();
  for (const SensorEstimate& estimate : estimates) sum += estimate.change;
  return sum / static_cast<double>(estimates.size());
}

bool has_left(const Vector4d& level, std::span<const SensorEstimate> estimates) {
  return std::ranges::all_of(estimates, [&](const SensorEstimate& one) {
    return chi_square_from(level, one) > kMovedChiSquare;
  });
}

bool rests(std::span<const SensorEstimate> estimates) {
  const Vector4d level = level_of(estimates);
  return std::ranges::all_of(estimates, [&](const SensorEstimate& one) {
    return chi_square_from(level, one) < kSameChiSquare / 2;
  });
}

SensorChange as_change(Time time, const Vector4d& level) {
  return {time, level.head<3>(), Vector3d::Zero(), level[3]};
}

/// The seconds in which a sensor went from one level to another.
struct Passage {
  size_t begin = 0;
  size_t end = 0;
  Vector4d from;
  Vector4d to;
};

/// The first second by which this ratio of the way is done.
size_t second_at(double ratio, const Passage& passage, const SensorHistory& history) {
  const Vector4d way = passage.to - passage.from;
  size_t second = passage.begin;
  while (second < passage.end &&
         (history[second].change - passage.from).dot(way) < ratio * way.squaredNorm())
    ++second;
  return second;
}

void append(const Passage& passage, const SensorHistory& history,
            std::vector<SensorChange>& changes) {
  const auto add = [&](Time time, const Vector4d& level) {
    if (changes.empty() || time > changes.back().time) changes.push_back(as_change(time, level));
  };
  const size_t started = second_at(0.2, passage, history);
  if (second_at(0.75, passage, history) <= started + kAbruptChangeSeconds) {
    const Time time = history[started].time - std::chrono::milliseconds(500);
    add(time, passage.from);
    add(time + kAbruptChangeTime, passage.to);
    return;
  }
  // A drift shows late, and dies away unseen.
  add(history[passage.begin].time - 3 * kDriftStep, passage.from);
  while (changes.back().time <
         std::min(history[passage.end].time + 3 * kDriftStep, history.back().time)) {
    const Time time = changes.back().time + kDriftStep;
    const auto next = std::ranges::lower_bound(history.begin(), history.end() - 1, time, {},
                                               &SensorEstimate::time);
    add(time, time > history[passage.end].time ? passage.to : next->change);
  }
}

}  // namespace

bool ever_differs(const SensorHistory& history) {
  for (size_t now = 0; now + kPersistingSeconds <= history.size(); ++now) {
    if (has_left(Vector4d::Zero(), seconds_from(history, now, kPersistingSeconds))) return true;
  }
  return false;
}

std::vector<SensorChange> detect_changes(const SensorHistory& history) {
  std::vector<SensorChange> changes;
  // Until it is shown to have moved, the sensor stands as the queue found it.
  Vector4d level = Vector4d::Zero();
  size_t since = 0;
  for (size_t now = 0; now + kPersistingSeconds <= history.size(); ++now) {
    if (!has_left(level, seconds_from(history, now, kPersistingSeconds))) continue;
    Passage passage{now, now, level, level};
    while (passage.begin > since && chi_square_from(level, history[passage.begin]) > kSameChiSquare)
      --passage.begin;
    while (!rests(seconds_from(history, passage.end, kRestingSeconds))) ++passage.end;
    passage.to = level = level_of(seconds_from(history, passage.end, kRestingSeconds));
    // What differs from the very start is an error of the rig, and no change.
    if (passage.begin > kSettlingSeconds) append(passage, history, changes);
    since = now = passage.end;
  }
  return changes;
}

}  // namespace packmap
