#include "optimization/georeferencing/fix_noise.h"

#include "common/base/statistics.h"

namespace packmap {
namespace {

// In m, stated and level: between fixed and floating solutions, and between those and plain ones.
constexpr std::array kGradeLimits = {0.06, 1.0};
constexpr double kMedianOfThreeSigmas = 1.538;  // of the length of a standard normal vector
constexpr double kSecondsOfAChange = 5;
constexpr double kLongestCorrelation = 300;  // s
constexpr size_t kMinFixesOfAGrade = 10;
// Too few fixes cannot show that they are as good as they say.
constexpr double kUnprovenFactor = 3;

}  // namespace

FixNoise::FixNoise(std::span<const LocalFix> fixes, const FixNoiseOptions& options)
    : fixes_(fixes), options_(options) {
  std::vector<double> steps;
  for (size_t i = 0; i < fixes.size(); ++i) {
    grades_.at(grade_of(i)).fixes.push_back(i);
    if (i > 0) steps.push_back(to_seconds(fixes[i].time - fixes[i - 1].time));
  }
  period_ = std::max(median(steps), 1e-3);
  for (Grade& grade : grades_) {
    if (grade.fixes.size() < kMinFixesOfAGrade) grade.factor = grade.least_factor = kUnprovenFactor;
    grade.correlation_time = options.min_correlation_time;
  }
}

Vector3d FixNoise::stated_sigmas(size_t fix) const {
  Vector2d stated = fixes_[fix].sigmas;
  if (stated.isZero(0))
    stated = options_.usual_sigmas.at(static_cast<size_t>(fixes_[fix].status)) * Vector2d(1, 2);
  return Vector3d(stated[0], stated[0], stated[1]).cwiseMax(options_.min_sigma);
}

size_t FixNoise::grade_of(size_t fix) const {
  return 3 * static_cast<size_t>(fixes_[fix].status) +
         (std::ranges::upper_bound(kGradeLimits, stated_sigmas(fix).x()) - kGradeLimits.begin());
}

void FixNoise::measure_by_changes(std::span<const Vector3d> residuals) {
  for (Grade& grade : grades_) {
    const size_t lag =
        std::clamp<size_t>(std::lround(kSecondsOfAChange / period_), 1, grade.fixes.size() / 2 + 1);
    std::vector<double> changes;
    for (size_t i = lag; i < grade.fixes.size(); ++i) {
      const Vector3d change = residuals[grade.fixes[i]] - residuals[grade.fixes[i - lag]];
      changes.push_back(change.cwiseQuotient(stated_sigmas(grade.fixes[i])).norm() /
                        std::numbers::sqrt2);
    }
    grade.factor = grade.least_factor =
        std::max(grade.least_factor, median(changes) / kMedianOfThreeSigmas);
  }
}

void FixNoise::measure(std::span<const Vector3d> residuals) {
  for (Grade& grade : grades_) {
    std::vector<double> lengths;
    lengths.reserve(grade.fixes.size());
    for (const size_t fix : grade.fixes)
      lengths.push_back(residuals[fix].cwiseQuotient(stated_sigmas(fix)).norm());
    grade.factor = std::max(grade.least_factor, median(lengths) / kMedianOfThreeSigmas);
    grade.correlation_time =
        std::max(options_.min_correlation_time, correlation_time_of(grade, residuals));
  }
}

/// The integral of the autocorrelation, up to its first zero.
double FixNoise::correlation_time_of(const Grade& grade,
                                     std::span<const Vector3d> residuals) const {
  const size_t stride = std::max<size_t>(std::lround(1 / period_), 1);
  std::vector<Vector3d> errors;
  for (size_t i = 0; i < grade.fixes.size(); i += stride) {
    const Vector3d error = residuals[grade.fixes[i]].cwiseQuotient(sigmas(grade.fixes[i]));
    if (error.norm() < 4) errors.push_back(error);
  }
  const auto product_at = [&](size_t lag) {
    double sum = 0;
    for (size_t i = lag; i < errors.size(); ++i) sum += errors[i].dot(errors[i - lag]);
    return sum;
  };
  const double variance = product_at(0);
  double time = 0;
  for (size_t lag = 1; time < kLongestCorrelation && product_at(lag) > 0; ++lag)
    time += static_cast<double>(stride) * period_ * product_at(lag) / variance;
  return time;
}

Vector3d FixNoise::sigmas(size_t fix) const {
  return grades_.at(grade_of(fix)).factor * stated_sigmas(fix);
}

double FixNoise::independence(size_t fix) const {
  return std::min(period_ / (2 * grades_.at(grade_of(fix)).correlation_time), 1.0);
}

}  // namespace packmap
