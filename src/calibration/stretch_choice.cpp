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
  // A short walk is used whole. If that goes wrong, another start gives other first planes.
  const Duration all = whole.end - whole.begin;
  if (all < length * 3 / 2)
    return {whole, {whole.begin + all / 12, whole.end}, {whole.begin + all / 3, whole.end}};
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
