#pragma once

#include "mapping/dynamic_removal/visibility.h"
#include "sensors/deskew/scan_projection.h"

namespace packmap {

/// What the scans of one laser say of places in the world: that something was there, that the beams
/// went through, or nothing, because the place lay off their plane or behind something else.
class ScanWitness {
 public:
  ScanWitness(const Survey& survey, size_t laser, const Coordinates& places)
      : laser_(survey.rig.scanners[laser]), projector_(survey, laser, {}), places_(places) {}

  void hear(const LaserScan& scan, const PlaceBlocks& blocks, std::vector<Testimony>& heard);

 private:
  [[nodiscard]] Eigen::AlignedBox2f outline_of(const LaserScan& scan);
  /// Those of the blocks within the outline that lie near the scan's plane. Returns how many.
  size_t gather_candidates(const Eigen::Matrix4f& middle, float turn,
                           const Eigen::AlignedBox2f& outline, const PlaceBlocks& blocks);

  const Scanner& laser_;
  ScanProjector projector_;
  const Coordinates& places_;
  BeamDirections directions_;
  std::vector<int> is_block_seen_;
  std::vector<uint32_t> candidates_;
};

}  // namespace packmap
