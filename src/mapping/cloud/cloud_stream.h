#pragma once

#include "common/base/progress.h"
#include "common/results/cloud_point.h"
#include "sensors/deskew/scan_projection.h"

namespace packmap {

/// Changes a batch of points in place. Is called from several threads.
using PointStep = std::function<void(std::vector<CloudPoint>&)>;

/// Sends every return of the survey through `step` and then to the sink, in an order that does not
/// depend on the threads. Returns how many returns the lasers reported.
size_t stream_cloud(const PosedScans& posed, const ReturnFilter& filter, const PointStep& step,
                    const PointSink& sink, const Progress& progress = {});

/// Passes on the first point of each voxel. It is a measured point, not a mean.
PointSink downsampled(double voxel, PointSink next);

}  // namespace packmap
