#pragma once

#include <vector>

#include "io/intake/repairs.h"
#include "io/log/log.h"

namespace packmap {

/// Watches an IMU's samples go by, and tells their units at the end.
class ImuCheck {
 public:
  /// Throws MalformedBytes for values that no IMU gives.
  void add(const ImuSample& sample);
  void conclude(StreamCorrections& corrections, Repairs& repairs) const;

  /// Gravity, in the unit of the samples.
  [[nodiscard]] double mean_acceleration() const;

 private:
  size_t count_ = 0;
  size_t too_fast_ = 0;
  double acceleration_sum_ = 0;
};

}  // namespace packmap
