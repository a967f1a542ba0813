#include "io/intake/imu_check.h"

#include "common/base/statistics.h"
#include "sensors/inertial.h"

namespace packmap {
namespace {

// In radians this is over a turn a second, which nobody keeps up under a backpack. In degrees it
// is a gentle turn, which every walk has.
constexpr double kImplausibleRate = 8;
constexpr double kImplausibleRatio = 0.01;

}  // namespace

void ImuCheck::add(const ImuSample& sample) {
  const double rate = sample.gyro.norm();
  const double acceleration = sample.accel.norm();
  if (!(rate < 1e4 && acceleration < 1e5)) throw MalformedBytes("an IMU sample is not finite");
  ++count_;
  too_fast_ += rate > kImplausibleRate ? 1 : 0;
  acceleration_sum_ += acceleration;
}

double ImuCheck::mean_acceleration() const {
  return count_ == 0 ? 0 : acceleration_sum_ / static_cast<double>(count_);
}

void ImuCheck::conclude(StreamCorrections& corrections, Repairs& repairs) const {
  if (std::abs(mean_acceleration() - 1) < 0.3) {
    corrections.accel_scale = kGravity;
    repairs.add(Repair::kAccelerationInG, count_);
  }
  if (ratio_of(too_fast_, count_) > kImplausibleRatio) {
    corrections.gyro_scale = radians(1);
    repairs.add(Repair::kRatesInDegrees, count_);
  }
}

}  // namespace packmap
