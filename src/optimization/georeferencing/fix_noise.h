#pragma once

#include <span>
#include "common/results/gnss_fix.h"

namespace packmap {

struct FixNoiseOptions {
  /// In m, level, by FixStatus, of a fix that states none.
  std::array<double, 3> usual_sigmas{3, 0.7, 0.03};
  /// In m. No receiver on a walker is better, whatever it states.
  double min_sigma = 0.008;
  /// In s. Multipath and the atmosphere change no faster, so fixes within it share an error.
  double min_correlation_time = 20;
};

/// How far a receiver's fixes really scatter. Each grade of fix understates its error by a factor
/// of its own, and keeps that error for a time of its own.
class FixNoise {
 public:
  /// The fixes must outlive it.
  explicit FixNoise(std::span<const LocalFix> fixes, const FixNoiseOptions& options = {});

  /// From residuals to a path that may still drift: only their changes over a few seconds count.
  void measure_by_changes(std::span<const Vector3d> residuals);
  /// From residuals to a path that follows the fixes.
  void measure(std::span<const Vector3d> residuals);

  /// Of one fix.
  [[nodiscard]] Vector3d sigmas(size_t fix) const;
  /// What a fix is worth as an independent one: its period over twice its error's lifetime.
  [[nodiscard]] double independence(size_t fix) const;

 private:
  struct Grade {
    std::vector<size_t> fixes;
    double least_factor = 1;
    double factor = 1;
    double correlation_time = 0;
  };
  [[nodiscard]] Vector3d stated_sigmas(size_t fix) const;
  [[nodiscard]] size_t grade_of(size_t fix) const;
  [[nodiscard]] double correlation_time_of(const Grade& grade,
                                           std::span<const Vector3d> residuals) const;

  std::span<const LocalFix> fixes_;
  FixNoiseOptions options_;
  double period_ = 0;
  std::array<Grade, 9> grades_;
};

}  // namespace packmap
