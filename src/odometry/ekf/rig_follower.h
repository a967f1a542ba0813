#pragma once

#include "common/results/odometry.h"
#include "odometry/ekf/filter_state.h"
#include "sensors/extrinsic_change.h"

namespace packmap {

/// Random walks, per square root of a second, that let the estimates follow a sagging bracket.
struct ExtrinsicWalkOptions {
  /// In rad.
  double scanner_rotation = radians(0.06);
  /// In rad. It is larger, since a camera's extrinsics are observed more slowly.
  double camera_rotation = radians(0.25);
  /// In the logarithm of the focal length.
  double zoom = 0.004;
  /// In rad, once a scanner has suddenly lost its matches, as after a knock.
  double rotation_after_collapse = radians(1);
};

/// Where a sensor stood at one time, against the rig that the filter started from.
struct SensorEstimate {
  Time time;
  Eigen::Vector4d change;  ///< the rotation, then the zoom
  Eigen::Matrix4d covariance;
};

using SensorHistory = std::vector<SensorEstimate>;

/// Adds a random walk to the filter's extrinsics and zooms, so that their estimates follow changes
/// within seconds.
class RigFollower {
 public:
  explicit RigFollower(Rig rig, const ExtrinsicWalkOptions& options = {})
      : options_(options),
        rig_(std::move(rig)),
        histories_(sensor_count(rig_)),
        ratios_(rig_.scanners.size()) {}

  /// `matches` are those of each scanner since the start.
  void keep_up(double seconds, std::span<const double> factors, std::span<const MatchCount> matches,
               FilterState& state);
  /// For each sensor, about once a second.
  [[nodiscard]] const std::vector<SensorHistory>& histories() const { return histories_; }

 private:
  struct MatchedRatio {
    MatchCount counted;
    double recent = 0;
    double usual = 0;

    /// Whether the scanner has suddenly lost most of its matches.
    bool collapses(const MatchCount& total);
  };

  void note(size_t sensor, const Eigen::Vector4d& change, const Eigen::Matrix4d& covariance,
            Time time);

  ExtrinsicWalkOptions options_;
  Rig rig_;
  std::vector<SensorHistory> histories_;
  std::vector<MatchedRatio> ratios_;
};

}  // namespace packmap
