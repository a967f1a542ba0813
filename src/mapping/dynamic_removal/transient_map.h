#pragma once

#include "common/base/progress.h"
#include "common/geometry/voxel_set.h"
#include "common/results/cloud_point.h"
#include "mapping/dynamic_removal/mirrors.h"
#include "sensors/deskew/scan_projection.h"

namespace packmap {

struct TransientOptions {
  /// In m. It is about the thickness of a limb.
  double voxel = 0.1;
  /// In m. Farther beams lie too far apart to show a place empty.
  double max_range = 10;
  /// A person moves by more than a voxel in this time.
  Duration slice = std::chrono::milliseconds(300);
};

/// Finds what did not stay: targets that returned beams at one time, and let them through at
/// another. A beam counts as through only if it passed within a finger's width of the target, and
/// its neighbours and the scans just before and after went through too. Thin things that stay, such
/// as pipes and the legs of tables, always stop some of those.
class TransientMap {
 public:
  explicit TransientMap(const TransientOptions& options = {});

  /// A beam that meets one of the mirrors goes through nothing behind it.
  void detect(const PosedScans& posed, const Progress& progress = {}, const Mirrors& mirrors = {});

  [[nodiscard]] const VoxelSet& targets() const { return transient_; }

  /// Sets `transient` on the points in such targets, and counts them.
  [[nodiscard]] size_t mark(std::span<CloudPoint> points) const;

  /// Rays are counted once in each short slice of time, so that standing still adds little.
  struct Cell {
    Vector3f position = Vector3f::Zero();
    uint32_t points = 0;
    uint32_t hits = 0;
    uint32_t throughs = 0;
    int32_t last_hit = std::numeric_limits<int32_t>::min();
    int32_t last_through = std::numeric_limits<int32_t>::min();
  };

 private:
  enum class Standing : uint8_t { kLasting, kMoved, kMovedInTheOpen };
  [[nodiscard]] Standing standing_of(const Cell& cell, const VoxelMap<Cell>& cells) const;
  void decide(const VoxelMap<Cell>& cells);

  TransientOptions options_;
  VoxelSet transient_;
};

}  // namespace packmap
