#pragma once

#include <memory>

#include "common/results/odometry.h"

namespace packmap {

/// How one scanner's returns fitted the map.
struct ScanFit {
  MatchCount count;
  /// The sum of n n' over the matches with established surfaces, in units of one segment.
  Matrix3d support = Matrix3d::Zero();
  /// The same over the segments that ran along such a surface, but too far off to match it.
  Matrix3d conflict = Matrix3d::Zero();

  void operator+=(const ScanFit& other) {
    count += other.count;
    support += other.support;
    conflict += other.conflict;
  }
};

/// A younger surface may be the double of another, made by the very fault that is being judged.
inline bool is_established(Time first_seen, Time now, Time start_of_run, Duration scan_period) {
  const Duration age = std::max<Duration>(std::chrono::milliseconds(1500), 6 * scan_period);
  return now - first_seen >= std::min(age, (now - start_of_run) / 2);
}

constexpr size_t kPointsPerSegment = 20;

/// The support of a 3D sweep, from the translation block of its normal equations.
inline Matrix3d sweep_support(const Matrix3d& information, size_t matched) {
  return information * static_cast<double>(matched) /
         (kPointsPerSegment * std::max(information.trace(), 1e-12));
}

/// How far the scans corrected what the IMU had predicted, each as a chi-square with three degrees
/// of freedom.
struct ImuInnovation {
  double rotation = 0;
  double velocity = 0;
};

/// How well the sensors agreed during one step of a tracker.
struct Health {
  std::vector<ScanFit> scanners;
  ImuInnovation imu;
};

/// An estimator that works through a stretch of the walk in order of time, and that can be copied,
/// so that a part can be tried again.
class Tracker {
 public:
  virtual ~Tracker() = default;

  [[nodiscard]] virtual std::unique_ptr<Tracker> clone() const = 0;

  /// Takes in what was observed until then.
  virtual Health advance(Time until) = 0;
  /// Stops believing a sensor for a time that it has not yet reached.
  virtual void overrule(const SensorFault& fault) = 0;

  [[nodiscard]] virtual bool is_lost() const = 0;
};

}  // namespace packmap
