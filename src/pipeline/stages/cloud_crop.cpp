#include "pipeline/stages/cloud_crop.h"

#include <fmt/format.h>

#include "packmap/error.h"

namespace packmap {

void check_storey_number(int number, size_t storeys) {
  if (std::cmp_less_equal(number, storeys)) return;
  throw InputError(fmt::format("there is no storey {}; the walk's highest is {}", number, storeys));
}

CloudCrop::CloudCrop(const CloudOptions& options, const std::vector<Storey>& storeys,
                     const GroundFrame& ground, Time start)
    : box_(Vector3d::Constant(-1e18), Vector3d::Constant(1e18)),
      crops_(options.box || options.storey > 0 || options.begin_s > 0 || options.end_s > 0) {
  if (options.box)
    box_ = {ground.to_ground(Vector3d(options.box->data())),
            ground.to_ground(Vector3d(options.box->data() + 3))};
  if (box_.isEmpty())
    throw InputError("the box must give its lower corner first: xmin,ymin,zmin,xmax,ymax,zmax");
  check_storey_number(options.storey, storeys.size());
  if (options.storey > 0) {
    box_.min().z() = std::max(box_.min().z(), storeys[options.storey - 1].bottom);
    box_.max().z() = std::min(box_.max().z(), storeys[options.storey - 1].top);
  }
  if (options.begin_s > 0) time_.begin = start + from_seconds(options.begin_s);
  if (options.end_s > 0) time_.end = start + from_seconds(options.end_s);
  if (time_.begin >= time_.end) throw InputError("begin_s must be below end_s");
}

PointSink CloudCrop::before(PointSink next) const {
  if (!crops_) return next;
  return [crop = *this, next = std::move(next)](std::span<const CloudPoint> points) {
    std::vector<CloudPoint> inside;
    std::ranges::copy_if(points, std::back_inserter(inside), [&](const CloudPoint& point) {
      return crop.box_.contains(point.position) && crop.time_.contains(point.time);
    });
    next(inside);
  };
}

}  // namespace packmap
