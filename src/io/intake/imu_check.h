#pragma once

#include "io/intake/repairs.h"
#include "io/intake/ticks.h"
#include "io/log/log.h"

namespace packmap {

/// Tells an IMU's units and habits from its samples, which its ticks hold as their signatures.
class ImuCheck {
 public:
  /// Throws MalformedBytes for values that no IMU gives.
  static void check(const ImuSample& sample);
  /// Some drivers send the two halves in turns, before they have both.
  static void drop_halves(Ticks& ticks, Repairs& repairs);

  void conclude(std::span<const Tick> ticks, Duration period, StreamCorrections& corrections,
                Repairs& repairs);

  [[nodiscard]] bool has_gyro() const { return has_gyro_; }
  [[nodiscard]] bool has_accelerometer() const { return gravity_ > 0; }
  /// Why the samples cannot be used; empty if they can.
  [[nodiscard]] std::string defect() const;

 private:
  double gravity_ = 0;
  bool has_gyro_ = false;
  bool alternates_ = false;
};

}  // namespace packmap
