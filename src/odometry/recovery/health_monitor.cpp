#include "odometry/recovery/health_monitor.h"

#include <Eigen/Eigenvalues>

#include "common/base/statistics.h"

namespace packmap {
namespace {

constexpr size_t kRememberedSteps = 40;
// Noise alone never gives a chi-square this large. Real sensors are judged by their usual value.
constexpr double kMinAlarmingChiSquare = 40;
constexpr double kAlarmingChiSquareRatio = 15;
constexpr double kCollapsedMatchRatio = 0.6;  // of the usual
constexpr double kLostSupportRatio = 0.15;    // of the usual
constexpr ptrdiff_t kStepsOfALoss = 4;
constexpr size_t kMinTriedToJudge = 10;
constexpr double kAlarmingConflictRatio = 2;
// This many segments may match in any direction by chance.
constexpr double kChanceSupport = 3;

ScanFit total_of(const Health& health) {
  ScanFit total;
  for (const ScanFit& fit : health.scanners) total += fit;
  return total;
}

double least_of(const Matrix3d& support) {
  return Eigen::SelfAdjointEigenSolver<Matrix3d>()
      .computeDirect(support, Eigen::EigenvaluesOnly)
      .eigenvalues()[0];
}

/// In some direction, far more segments just miss their surfaces than match them.
bool sees_double(const ScanFit& fit) {
  const Eigen::GeneralizedSelfAdjointEigenSolver<Matrix3d> ratios(
      fit.conflict, fit.support + kChanceSupport * Matrix3d::Identity(), Eigen::EigenvaluesOnly);
  return ratios.eigenvalues().maxCoeff() > kAlarmingConflictRatio;
}

}  // namespace

double HealthMonitor::usual(const std::function<double(const Summary&)>& value_of) const {
  std::vector<double> values(recent_.size());
  std::ranges::transform(recent_, values.begin(), value_of);
  return median(values);
}

bool HealthMonitor::has_lost_the_map(std::span<const Health> steps) const {
  const double least = kLostSupportRatio * usual(&Summary::support_per_try);
  const auto is_adrift = [&](const Health& health) {
    const ScanFit fit = total_of(health);
    return fit.count.tried >= kMinTriedToJudge &&
           fit.support.trace() < least * static_cast<double>(fit.count.tried);
  };
  return std::ranges::count_if(steps, is_adrift) >= kStepsOfALoss;
}

bool HealthMonitor::shows_conflict(const Health& health) const {
  const auto is_surprising = [&](double ImuInnovation::* part) {
    const double limit =
        kAlarmingChiSquareRatio * usual([&](const Summary& one) { return one.imu.*part; });
    return health.imu.*part > std::max(limit, kMinAlarmingChiSquare);
  };
  return sees_double(total_of(health)) || is_surprising(&ImuInnovation::rotation) ||
         is_surprising(&ImuInnovation::velocity);
}

bool HealthMonitor::loses_matches(const Health& health) const {
  const MatchCount count = total_of(health).count;
  return count.tried >= kMinTriedToJudge &&
         ratio_of(count.matched, count.tried) <
             kCollapsedMatchRatio * usual(&Summary::matched_ratio);
}

bool HealthMonitor::is_weakly_held(const Health& health) const {
  return least_of(total_of(health).support) < kLostSupportRatio * usual(&Summary::least_support);
}

void HealthMonitor::learn(const Health& health) {
  const auto [count, support, conflict] = total_of(health);
  if (count.tried == 0) return;
  recent_.push_back({ratio_of(count.matched, count.tried),
                     support.trace() / static_cast<double>(count.tried), least_of(support),
                     health.imu});
  if (recent_.size() > kRememberedSteps) recent_.pop_front();
}

double fit_score(std::span<const Health> steps, std::span<const SensorFault> faults) {
  std::vector<double> scores;
  for (Health health : steps) {
    for (const SensorFault& fault : faults) {
      if (fault.sensor == FaultySensor::kScanner) health.scanners[fault.scanner] = {};
    }
    scores.push_back(
        std::log((total_of(health).support / kChanceSupport + Matrix3d::Identity()).determinant()));
  }
  return mean_of(scores);
}

}  // namespace packmap
