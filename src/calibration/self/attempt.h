#pragma once

#include "calibration/self/calibration.h"
#include "features/observations.h"

namespace packmap {

/// A calibration from one stretch of the walk, and how well it fits.
struct Attempt {
  Calibration calibration;
  std::vector<size_t> misfits;  ///< scanners
  double min_matched_ratio = 1;
  double max_matched_ratio = 0;

  [[nodiscard]] bool is_convincing() const;
  [[nodiscard]] bool is_better_than(const Attempt& other) const {
    return misfits.size() != other.misfits.size() ? misfits.size() < other.misfits.size()
                                                  : min_matched_ratio > other.min_matched_ratio;
  }
};

/// From rough values: the filter brings the rig near, and the adjustment finishes.
Attempt attempt(const Rig& given, std::span<const ImuSample> imu, const Observations& seen);

/// Adds what another stretch reveals. Empty if a sensor stands otherwise there.
std::optional<Calibration> extended(const Calibration& known, std::span<const ImuSample> imu,
                                    const Observations& seen);

}  // namespace packmap
