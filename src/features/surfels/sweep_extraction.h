#pragma once

#include "common/base/progress.h"
#include "sensors/scan_source.h"
#include "sensors/segments.h"

namespace packmap {

enum class Edges { kSkip, kFind };

/// About `count` of the points, by index. Far ones are preferred as their density falls off. The
/// choice is blind to noise, unlike that of a voxel grid, which favours the points that stray.
std::vector<size_t> downsample_evenly(std::span<const LidarPoint> points, size_t count);

/// The sweeps of all 3D scanners that are stamped within the range, in order of their stamps.
std::vector<Sweep> extract_sweeps(const ScanSource& source, const Rig& rig, TimeRange range,
                                  Edges edges, const Progress& progress = {});

/// The edge of the smallest voxels that these sweeps fill well enough to show a plane.
double finest_voxel(std::span<const Sweep> sweeps, const Rig& rig);
double finest_voxel(double usual_range, const Rig& rig);

}  // namespace packmap
