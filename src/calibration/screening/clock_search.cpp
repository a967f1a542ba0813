#include "calibration/screening/clock_search.h"

#include "common/base/statistics.h"

namespace packmap {
namespace {

constexpr Duration kGyroStep = std::chrono::milliseconds(5);
// In s. The coarse step is well within the period of a walker's sway.
constexpr double kCoarseShift = 0.025;
constexpr double kFineShift = 0.001;
constexpr double kNearShift = 2;
constexpr double kFarthestShift = 600;
// The filter finds a smaller one by itself, and better.
constexpr double kLeastShift = 0.015;
constexpr size_t kMinTurns = 20;
constexpr size_t kTurnsInAWideSearch = 150;
constexpr double kMaxUnexplained = 0.6;
// Twice the logarithm of the likelihood ratio, far beyond chance.
constexpr double kClearGain = 25;
// Of what is unexplained without a shift, to what is with it.
constexpr double kClearRatio = 1.5;
constexpr double kClearlyExplained = 0.25;

/// The integral of the rates, which stands for the rotation over a short time.
class GyroSums {
 public:
  GyroSums(const ImuSeries& readings, TimeRange range)
      : begin_(range.begin), sums_{Vector3d::Zero()} {
    for (Time time = range.begin; time < range.end; time += kGyroStep)
      sums_.emplace_back(sums_.back() +
                         to_seconds(kGyroStep) * readings.at(time + kGyroStep / 2).gyro);
  }

  [[nodiscard]] std::optional<Vector3d> at(Time time, double shift) const {
    const double steps = (to_seconds(time - begin_) + shift) / to_seconds(kGyroStep);
    if (steps < 0 || steps + 1 >= static_cast<double>(sums_.size())) return std::nullopt;
    const auto index = static_cast<size_t>(steps);
    return sums_[index] + (steps - static_cast<double>(index)) * (sums_[index + 1] - sums_[index]);
  }

 private:
  Time begin_;
  std::vector<Vector3d> sums_;
};

TurnMoments moments_at(std::span<const Turn> turns, const GyroSums& gyro, double shift,
                       size_t stride = 1) {
  TurnMoments sums;
  Vector3d gyro_sum = Vector3d::Zero();
  Vector3d own_sum = Vector3d::Zero();
  for (size_t i = 0; i < turns.size(); i += stride) {
    const std::optional<Vector3d> from = gyro.at(turns[i].range.begin, shift);
    const std::optional<Vector3d> to = gyro.at(turns[i].range.end, shift);
    if (!from || !to) continue;
    const Vector3d rotation = *to - *from;
    sums.gyro += rotation * rotation.transpose();
    sums.cross += rotation * turns[i].rotation.transpose();
    sums.own += turns[i].rotation.squaredNorm();
    gyro_sum += rotation;
    own_sum += turns[i].rotation;
    ++sums.count;
  }
  if (sums.count < kMinTurns || 2 * stride * sums.count < turns.size()) return {};
  const auto count = static_cast<double>(sums.count);
  return {sums.gyro - gyro_sum * gyro_sum.transpose() / count,
          sums.cross - gyro_sum * own_sum.transpose() / count,
          sums.own - own_sum.squaredNorm() / count, sums.count};
}

double best_shift(std::span<const Turn> turns, const GyroSums& gyro, const Vector2d& limits,
                  double step, size_t stride) {
  double best = 0;
  double least = 1;
  for (int i = 0; limits[0] + i * step <= limits[1]; ++i) {
    const double shift = limits[0] + i * step;
    const double unexplained = moments_at(turns, gyro, shift, stride).unexplained();
    if (unexplained < least) best = shift;
    least = std::min(least, unexplained);
  }
  return best;
}

ClockMatch search_between(std::span<const Turn> turns, const GyroSums& gyro, const Vector2d& limits,
                          size_t stride) {
  const double coarse = best_shift(turns, gyro, limits, kCoarseShift, stride);
  const double fine =
      best_shift(turns, gyro, {coarse - kCoarseShift, coarse + kCoarseShift}, kFineShift, 1);
  return {fine, moments_at(turns, gyro, fine)};
}

}  // namespace

double TurnMoments::unexplained() const {
  if (!(own > 0 && gyro.trace() > 0)) return 1;
  const Matrix3d steadied = gyro + 1e-4 * gyro.trace() * Matrix3d::Identity();
  return std::max(1 - (cross.transpose() * steadied.inverse() * cross).trace() / own, 1e-9);
}

double TurnMoments::correlation(const Matrix3d& sensor_from_gyro) const {
  const double squares = own * (sensor_from_gyro * gyro * sensor_from_gyro.transpose()).trace();
  return squares > 0 ? (sensor_from_gyro * cross).trace() / std::sqrt(squares) : 0;
}

ClockMatch match_clock(std::span<const Turn> turns, const ImuSeries& readings) {
  if (turns.size() < kMinTurns) return {};
  const TimeRange own{turns.front().range.begin, turns.back().range.end};
  const Duration reach = from_seconds(kFarthestShift);
  const TimeRange range = common_part(readings.span(), {own.begin - reach, own.end + reach});
  const GyroSums gyro(readings, range);
  ClockMatch best = search_between(turns, gyro, {-kNearShift, kNearShift}, 1);
  // A walk repeats itself, so a far match must be much better than a near one.
  if (best.moments.unexplained() > 0.02) {
    const ClockMatch far = search_between(turns, gyro,
                                          {to_seconds(range.begin - own.begin) - own.seconds() / 2,
                                           to_seconds(range.end - own.end) + own.seconds() / 2},
                                          turns.size() / kTurnsInAWideSearch + 1);
    if (far.moments.unexplained() < best.moments.unexplained() / 3) best = far;
  }
  const TurnMoments given = moments_at(turns, gyro, 0);
  const double gain = static_cast<double>(best.moments.count) *
                      std::log(given.unexplained() / best.moments.unexplained());
  const bool is_off = std::abs(best.shift) > kLeastShift &&
                      best.moments.unexplained() < kMaxUnexplained && gain > kClearGain;
  best.is_faint = given.unexplained() < kClearRatio * best.moments.unexplained() ||
                  best.moments.unexplained() > kClearlyExplained;
  return is_off ? best : ClockMatch{0, given};
}

}  // namespace packmap
