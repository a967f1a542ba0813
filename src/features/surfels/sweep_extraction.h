#pragma once

#include "common/base/progress.h"
#include "sensors/scan_source.h"
#include "sensors/segments.h"

namespace packmap {

struct SweepExtractionOptions {
  /// Of each lidar. More adds cost, while the surfaces' own errors limit the accuracy. Fewer are
  /// enough in rooms, but let the path twist in a spiral stair.
  double points_per_second = 20'000;
  /// In s. A faster lidar is sampled as if it took this long, so that each sweep keeps enough
  /// points.
  double min_sweep_time = 0.1;
  /// In m. Nearer than this are the operator and the rig itself.
  float min_range = 0.5F;
};

enum class Edges { kSkip, kFind };

/// About `count` of the points, by index. Far ones are preferred as their density falls off. The
/// choice is blind to noise, unlike that of a voxel grid, which favours the points that stray.
std::vector<size_t> downsample_evenly(std::span<const LidarPoint> points, size_t count);

/// The sweeps of all 3D scanners that are stamped within the range, in order of their stamps.
std::vector<Sweep> extract_sweeps(const ScanSource& source, const Rig& rig, TimeRange range,
                                  Edges edges, const Progress& progress = {},
                                  const SweepExtractionOptions& options = {});

/// The edge of the smallest voxels that these sweeps fill well enough to show a plane.
double finest_voxel(std::span<const Sweep> sweeps, const Rig& rig);
double finest_voxel(double usual_range, const Rig& rig);

}  // namespace packmap
