#include "mapping/cloud/cloud_stream.h"

#include <memory>

#include "common/base/parallel.h"
#include "common/geometry/voxel_set.h"
#include "sensors/deskew/projected_scans.h"

namespace packmap {
namespace {

struct CloudBatch {
  std::vector<CloudPoint> points;
  size_t returns = 0;
};

CloudBatch project_slice(const PosedScans& posed, const ReturnFilter& filter, TimeRange slice) {
  CloudBatch batch;
  batch.points.reserve(size_t{1} << 16);
  project_scans(posed, slice, filter, [&](const ProjectedScan& scan) {
    batch.returns += scan.reported;
    batch.points.insert(batch.points.end(), scan.returns.begin(), scan.returns.end());
  });
  return batch;
}

}  // namespace

size_t stream_cloud(const PosedScans& posed, const ReturnFilter& filter, const PointStep& step,
                    const PointSink& sink, const Progress& progress) {
  const std::vector<TimeRange> slices =
      slices_of(posed.scans.scan_span(), std::chrono::milliseconds(200));
  size_t returns = 0;
  map_in_order(
      slices.size(), progress,
      [&](size_t slice) {
        CloudBatch batch = project_slice(posed, filter, slices[slice]);
        step(batch.points);
        return batch;
      },
      [&](const CloudBatch& batch) {
        returns += batch.returns;
        sink(batch.points);
      });
  return returns;
}

PointSink downsampled(double voxel, PointSink next) {
  return [taken = std::make_shared<VoxelSet>(voxel),
          next = std::move(next)](std::span<const CloudPoint> points) {
    std::vector<CloudPoint> firsts;
    std::ranges::copy_if(points, std::back_inserter(firsts),
                         [&](const CloudPoint& point) { return taken->insert(point.position); });
    next(firsts);
  };
}

}  // namespace packmap
