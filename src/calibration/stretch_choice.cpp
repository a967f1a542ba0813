#include "calibration/stretch_choice.h"

#include "core/moments.h"

namespace packmap {
namespace {

constexpr size_t kMostStretches = 3;

double turning_score(std::span<const ImuSample> samples) {
  if (samples.empty()) return 0;
  Moments rates;
  for (const ImuSample& sample : samples) rates.add(sample.gyro);
  const Vector3d variances = principal_axes(rates.covariance()).values;
  // A robot turns about one axis only, and then the most turning is best.
  return rates.weight() * (variances[0] + variances[1] + 0.02 * variances[2]);
}

}  // namespace

std::vector<TimeRange> rank_stretches(const ImuSeries& readings, TimeRange whole, Duration length) {
  if (whole.end - whole.begin < length * 5 / 4) return {whole};
  std::vector<std::pair<double, TimeRange>> scored;
  for (Time begin = whole.begin; begin + length <= whole.end; begin += length / 4) {
    const TimeRange stretch{begin, begin + length};
    scored.emplace_back(turning_score(readings.within(stretch)), stretch);
  }
  std::ranges::stable_sort(scored, std::greater(), [](const auto& entry) { return entry.first; });
  std::vector<TimeRange> best;
  for (size_t i = 0; i < std::min(scored.size(), kMostStretches); ++i)
    best.push_back(scored[i].second);
  return best;
}

}  // namespace packmap
