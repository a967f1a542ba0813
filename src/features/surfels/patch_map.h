#pragma once

#include <span>
#include "common/geometry/voxel_map.h"
#include "features/surfels/patch.h"
#include "sensors/scanner_model.h"

namespace packmap {

/// The position error of a return, slack * (3 m + range), for a pose error of `slack` radians and 3
/// * slack metres.
inline double tolerance_at(const DeskewedBeam& beam, double slack) {
  return slack * (3 + beam.range());
}

struct CountedPatch {
  Patch patch;
  double count = 0;  ///< of its returns
};

/// The patches of these returns in voxels of all sizes, each fitted once.
std::vector<CountedPatch> fit_patches(std::span<const DeskewedBeam> beams, double finest_voxel,
                                      double range_noise);

/// The surfaces about the walker, as patches in voxels of several sizes. A wall is told best by a
/// large voxel and a door frame by a small one; each point takes the one that is surest there.
class PatchMap {
 public:
  PatchMap(double finest_voxel, double range_noise);

  /// A 2D laser that stands still draws only lines. With this, the level ones count as surfaces.
  void take_level_lines() { takes_level_lines_ = true; }

  void add(std::span<const DeskewedBeam> beams, Time time);
  void forget_before(Time time);

  struct Match {
    Vector3d normal;
    Vector3d to_centre;  ///< from the return to the middle of its patch; 0 on a pole
    double distance = 0;
    double noise_variance = 0;  ///< of the return, across the surface
    double patch_variance = 0;

    [[nodiscard]] double variance() const { return noise_variance + patch_variance; }
    /// A Cauchy weight, 1 / (k (variance + (tolerance / 3)^2 + (distance / 2)^2)). Returns share
    /// their patches' errors, so k is above 1.
    [[nodiscard]] double weight(double tolerance) const {
      constexpr double kSharedErrorFactor = 4;
      return 1 / (kSharedErrorFactor * (variance() + square(tolerance / 3) + square(distance / 2)));
    }
  };
  /// `tolerance` is the standard deviation of where the beam was deskewed.
  [[nodiscard]] std::optional<Match> match(const DeskewedBeam& beam, double tolerance) const;

  /// Whether it has a surface, on either side of the return, with which that could be compared.
  [[nodiscard]] bool covers(const DeskewedBeam& beam) const;
  [[nodiscard]] bool is_empty() const { return levels_[0].cells.values().empty(); }

 private:
  struct Cell {
    std::optional<Patch> patch;
    PatchSums sums;
    double next_fit = 0;
    Time last_seen;
  };
  // Threads fill levels side by side, so no two share a line of the cache.
  struct alignas(64) Level {
    double voxel;
    Vector3d shift;
    VoxelMap<Cell> cells;
  };

  void add_to(Level& level, std::span<const DeskewedBeam> beams,
              std::span<const Vector3f> directions, Time time) const;
  void refit(const Level& level, const Voxel& voxel, Cell& cell) const;

  double range_noise_;
  bool takes_level_lines_ = false;
  std::vector<Level> levels_;
};

}  // namespace packmap
