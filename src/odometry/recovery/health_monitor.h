#pragma once

#include <deque>
#include <functional>

#include "odometry/recovery/tracker.h"

namespace packmap {

/// Tells when the sensors part, by comparing each step with the last ones that were sound.
class HealthMonitor {
 public:
  [[nodiscard]] bool is_alarming(const Health& health) const {
    return loses_matches(health) || shows_conflict(health);
  }
  [[nodiscard]] bool loses_matches(const Health& health) const;
  /// The scans contradict the IMU, or their own map.
  [[nodiscard]] bool shows_conflict(const Health& health) const;
  /// In some direction the scans hold the body far less than usual, as when one wall fills the
  /// view.
  [[nodiscard]] bool is_weakly_held(const Health& health) const;
  /// Whether, for several steps on end, the scanners saw much and hardly any of it was known.
  [[nodiscard]] bool has_lost_the_map(std::span<const Health> steps) const;
  /// Takes the step for an example of what is usual in this walk.
  void learn(const Health& health);

 private:
  struct Summary {
    double matched_ratio = 0;
    double support_per_try = 0;
    double least_support = 0;
    ImuInnovation imu;
  };

  [[nodiscard]] double usual(const std::function<double(const Summary&)>& value_of) const;

  std::deque<Summary> recent_;
};

/// How firmly the scans held the body to the map: the mean over the steps of log det(support). A
/// loss counts most in the direction that was held least. Scanners that `faults` name are left out.
double fit_score(std::span<const Health> steps, std::span<const SensorFault> faults);

}  // namespace packmap
