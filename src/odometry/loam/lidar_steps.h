#pragma once

#include "odometry/loam/feature_map.h"
#include "odometry/loam/predictor.h"

namespace packmap {

/// LOAM's two steps: scan-to-scan odometry, then scan-to-map.
class LidarSteps {
 public:
  LidarSteps(const Rig& rig, double finest_voxel, Duration memory);

  struct Result {
    Correction correction;
    size_t matched = 0;
  };
  /// The predictor must stand at the sweep's middle.
  Result match(const Sweep& sweep, const Predictor& predictor);

  /// Adds the sweep to the maps, where the predictor now puts it.
  void remember(const Sweep& sweep, const Predictor& predictor);

  /// Of a sample of the surfaces that were matched, in the map.
  [[nodiscard]] const std::vector<Vector3d>& normals() const { return normals_; }

 private:
  struct LastSweep {
    FeatureMap map;
    const Sweep* sweep = nullptr;
    std::optional<SweepMotion> motion;
  };

  [[nodiscard]] SweepMotion motion_of(const Sweep& sweep, const Predictor& predictor,
                                      const Vector6d& step) const;
  [[nodiscard]] Result descend(const Sweep& sweep, const Predictor& predictor,
                               const FeatureMap& map, std::span<const double> slacks,
                               Vector6d step) const;
  [[nodiscard]] Vector6d search_widely(const Sweep& sweep, const Predictor& predictor) const;
  [[nodiscard]] FeatureMap empty_map() const { return {finest_voxel_, range_noise_of(rig_)}; }

  const Rig& rig_;
  double finest_voxel_;
  Duration memory_;
  std::vector<LastSweep> last_;  ///< by scanner
  FeatureMap map_;
  Time next_forgetting_ = Time::min();
  double usual_ratio_ = 1;
  std::vector<Vector3d> normals_;
};

}  // namespace packmap
