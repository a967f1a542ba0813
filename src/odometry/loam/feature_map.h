#pragma once

#include "common/results/submap.h"
#include "features/surfels/patch_map.h"
#include "registration/degeneracy_guard.h"
#include "sensors/deskew/sweep_motion.h"

namespace packmap {

/// Planar patches and edge lines from one sweep or many, to match the next one against.
class FeatureMap {
 public:
  FeatureMap(double finest_voxel, double range_noise)
      : patches_(finest_voxel, range_noise), edges_(kEdgeVoxels * finest_voxel) {}

  void add(const Sweep& sweep, const SweepMotion& motion);
  void forget_before(Time time);
  [[nodiscard]] bool is_empty() const { return patches_.is_empty(); }

  struct Fit {
    RigidLinearSystem
        equations;  ///< for a rotation about the body at the sweep's middle, and a translation
    size_t planar_matches = 0;
  };
  /// Of every `stride`th planar point and the edges. `slack` is the error of their deskewed
  /// positions, as a fraction of their range.
  [[nodiscard]] Fit fit(const Sweep& sweep, const SweepMotion& motion, double slack,
                        size_t stride) const;

  /// The sweep's points that lie on patches, in the frame of the body at its middle.
  [[nodiscard]] std::vector<Surfel> surfels_of(const Sweep& sweep, const SweepMotion& motion) const;

 private:
  static constexpr double kEdgeVoxels = 3;

  struct EdgeCell {
    Moments moments;
    Time last_seen;
  };

  void fit_edge(const DeskewedBeam& beam, const Vector3d& body, double tolerance,
                RigidLinearSystem& equations) const;

  PatchMap patches_;
  VoxelMap<EdgeCell> edges_;
};

}  // namespace packmap
