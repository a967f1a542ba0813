#include "mapping/cloud_stream.h"

#include <bitset>
#include <memory>

#include "core/in_order.h"
#include "core/voxel_map.h"
#include "mapping/survey_returns.h"

namespace packmap {
namespace {

struct CloudBatch {
  std::vector<CloudPoint> points;
  size_t returns = 0;
};

CloudBatch project_slice(const Survey& survey, const ReturnFilter& filter, TimeRange slice) {
  CloudBatch batch;
  batch.points.reserve(size_t{1} << 17);
  project_scans(survey, slice, filter, [&](const ProjectedScan& scan) {
    batch.returns += scan.reported;
    for (const auto& [position, time, intensity] : scan.returns)
      batch.points.push_back({position, time, intensity, static_cast<uint8_t>(scan.scanner)});
  });
  return batch;
}

}  // namespace

size_t stream_cloud(const Survey& survey, const ReturnFilter& filter, const PointStep& step,
                    const PointSink& sink, const Progress& progress) {
  const std::vector<TimeRange> slices =
      slices_of(survey.scans.scan_span(), std::chrono::milliseconds(400));
  size_t returns = 0;
  map_in_order(
      slices.size(), progress,
      [&](size_t slice) {
        CloudBatch batch = project_slice(survey, filter, slices[slice]);
        step(batch.points);
        return batch;
      },
      [&](const CloudBatch& batch) {
        returns += batch.returns;
        sink(batch.points);
      });
  return returns;
}

PointSink thinned(double voxel, PointSink next) {
  // One bit a voxel, in blocks, so that a fine grid over a large building still fits in memory.
  static constexpr int kBlockEdge = 8;
  using Block = std::bitset<size_t{kBlockEdge} * kBlockEdge * kBlockEdge>;
  const auto blocks = std::make_shared<VoxelMap<Block>>(voxel);
  return [blocks, next = std::move(next)](std::span<const CloudPoint> points) {
    std::vector<CloudPoint> firsts;
    for (const CloudPoint& point : points) {
      const Voxel cell = blocks->voxel_of(point.position);
      const Voxel inner = cell.unaryExpr([](int x) { return x & (kBlockEdge - 1); });
      auto bit = (*blocks)[cell - inner][inner.dot(Voxel(1, kBlockEdge, kBlockEdge * kBlockEdge))];
      if (!bit) firsts.push_back(point);
      bit = true;
    }
    next(firsts);
  };
}

}  // namespace packmap
