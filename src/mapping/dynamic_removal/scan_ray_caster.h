#pragma once

#include "mapping/dynamic_removal/visibility.h"
#include "sensors/deskew/scan_projection.h"

namespace packmap {

/// What the scans of one laser say of targets in the world: that something was there, that the
/// beams went through, or nothing, because the target lay off their plane or behind something else.
class ScanRayCaster {
 public:
  ScanRayCaster(const PosedScans& posed, size_t laser, const PointArrays& targets)
      : laser_(posed.rig.scanners[laser]), projector_(posed, laser, {}), targets_(targets) {}

  void cast_rays(const LaserScan& scan, const PointBlocks& blocks, std::vector<RayResult>& results);

 private:
  [[nodiscard]] Eigen::AlignedBox2f outline_of(const LaserScan& scan);
  /// Those of the blocks within the outline that lie near the scan's plane. Returns how many.
  size_t gather_candidates(const Eigen::Matrix4f& middle, float turn,
                           const Eigen::AlignedBox2f& outline, const PointBlocks& blocks);

  const Scanner& laser_;
  ScanProjector projector_;
  const PointArrays& targets_;
  BeamDirections directions_;
  std::vector<int> is_block_seen_;
  std::vector<uint32_t> candidates_;
};

}  // namespace packmap
