#include "io/intake/imu_check.h"

#include <fmt/format.h>

#include "common/base/statistics.h"
#include "sensors/imu_noise.h"
#include "sensors/inertial.h"

namespace packmap {
namespace {

// In radians this is over a turn a second, which nobody keeps up under a backpack. In degrees it
// is a gentle turn, which every walk has.
constexpr double kImplausibleRate = 8;
constexpr double kImplausibleRatio = 0.01;
// Over a step, a walker's accelerations and any vibration average out.
constexpr Duration kGravityBlock = std::chrono::milliseconds(500);
// In m/s^2 rms. Less is taken as noise.
constexpr double kFilteredVibration = 2.5;

std::vector<double> mean_forces(std::span<const Tick> ticks, size_t size) {
  std::vector<double> norms;
  for (size_t first = 0; first + size <= ticks.size(); first += size) {
    Vector3f sum = Vector3f::Zero();
    for (const Tick& tick : ticks.subspan(first, size)) sum += tick.signature.tail<3>();
    norms.push_back(sum.norm() / static_cast<double>(size));
  }
  return norms;
}

double vibration_of(std::span<const Tick> ticks) {
  std::vector<ImuSample> samples;
  samples.reserve(ticks.size());
  for (const Tick& tick : ticks)
    samples.push_back({tick.stamp, Vector3d::Zero(), tick.signature.tail<3>().cast<double>()});
  return measure_imu_noise(samples).value_or(ImuNoise()).vibration;
}

}  // namespace

void ImuCheck::check(const ImuSample& sample) {
  if (!(sample.gyro.norm() < 1e4 && sample.accel.norm() < 1e5))
    throw MalformedBytes("an IMU sample is not finite");
}

void ImuCheck::drop_halves(Ticks& ticks, Repairs& repairs) {
  const auto lacks_force = [](const Tick& tick) { return tick.signature.tail<3>().isZero(0); };
  if (4 * std::ranges::count_if(ticks, lacks_force) > 3 * std::ssize(ticks)) return;
  if (const size_t count = std::erase_if(ticks, lacks_force); count > 0) {
    repairs.add(Repair::kUndecodable, count);
    repairs.explain(Repair::kUndecodable, "it lacks the acceleration");
  }
}

void ImuCheck::conclude(std::span<const Tick> ticks, Duration period,
                        StreamCorrections& corrections, Repairs& repairs) {
  const std::vector<double> forces =
      mean_forces(ticks, std::min(ticks_in(kGravityBlock, period, 1), ticks.size()));
  if (quantile(forces, 0.25) > 0.7 && median(forces) < 1.3) {
    corrections.accel_scale = kGravity;
    repairs.add(Repair::kAccelerationInG, ticks.size());
  }
  gravity_ = corrections.accel_scale * median(forces);
  const auto count_over = [&](double rate) {
    return static_cast<size_t>(std::ranges::count_if(
        ticks, [&](const Tick& tick) { return tick.signature.head<3>().norm() > rate; }));
  };
  has_gyro_ = count_over(0) > 0;
  if (ratio_of(count_over(kImplausibleRate), ticks.size()) > kImplausibleRatio) {
    corrections.gyro_scale = radians(1);
    repairs.add(Repair::kRatesInDegrees, ticks.size());
  }
  alternates_ = alternates(ticks);
  const double vibration = corrections.accel_scale * vibration_of(ticks);
  corrections.vibrates = !alternates_ && vibration > kFilteredVibration;
  if (!corrections.vibrates) return;
  repairs.add(Repair::kVibration, ticks.size());
  repairs.explain(Repair::kVibration,
                  fmt::format("by {:.1f} m/s^2 rms; a softer mount would help", vibration));
}

std::string ImuCheck::defect() const {
  if (alternates_)
    return "its readings alternate, so two devices publish on it; give each IMU a topic of its own";
  if (gravity_ == 0)
    return "it holds no acceleration; if that has a topic of its own, name it as the IMU's "
           "accel_topic";
  if (std::abs(gravity_ / kGravity - 1) < 0.4) return "";
  return fmt::format(
      "its acceleration averages {:.3g}, which is gravity neither in m/s^2 nor in g; record the "
      "raw readings, with gravity left in",
      gravity_);
}

}  // namespace packmap
