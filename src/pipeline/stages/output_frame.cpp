#include "pipeline/stages/output_frame.h"

#include <fmt/format.h>
#include "io/clouds/site_frame.h"

namespace packmap {

void OutputFrame::use_system(const std::string& crs, StageRun& run) {
  if (crs.empty() || crs == crs_) return;
  const SiteFrame own =
      map_.control.contains("frame") ? SiteFrame::from_json(map_.control.at("frame")) : SiteFrame();
  if (const std::optional<SiteFrame> other = own.in_system(crs)) {
    const Trajectory delivered = other->deliver(own.recover(map_.ground.to_grid(map_.path)));
    ground_ = ground_frame_of(delivered, other->grid_scale());
    path_ = ground_.to_ground(delivered);
    run.note(fmt::format("the points are converted from {} to {}", crs_, crs));
  } else if (!crs_.empty()) {
    run.warn(
        fmt::format("the points are in {} and are not converted, but are labelled {}", crs_, crs));
  }
  crs_ = crs;
}

PointSink OutputFrame::before(PointSink next) const {
  if (!path_ && ground_.grid_scale == 1 && map_.walks.size() == 1) return next;
  return [this, next = std::move(next)](std::span<const CloudPoint> points) {
    if (points.empty()) return;
    const Time time = points[points.size() / 2].time;
    const Pose move = path_ ? path_->at(time) * map_.path.at(time).inverse() : Pose();
    const Duration shift = walk_at(map_.walks, time).clock_shift;
    std::vector<CloudPoint> moved(points.begin(), points.end());
    for (CloudPoint& point : moved) {
      point.position = ground_.scales().cwiseProduct(move * point.position);
      point.time -= shift;
    }
    next(moved);
  };
}

}  // namespace packmap
