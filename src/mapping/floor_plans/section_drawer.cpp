#include "mapping/floor_plans/section_drawer.h"

#include <fmt/format.h>

namespace packmap {
namespace {

constexpr double kSectionPixel = 0.03;
constexpr double kHalfSectionDepth = 0.15;
// In m. The path is about straight for this far.
constexpr double kProfileReach = 3;

}  // namespace

SectionDrawer::SectionDrawer(const Trajectory& path, Vector3d origin)
    : path_(path),
      walked_(path),
      origin_(std::move(origin)),
      drawers_{SliceDrawer(kSectionPixel), SliceDrawer(kSectionPixel), SliceDrawer(kSectionPixel)} {
  Eigen::AlignedBox3d box;
  for (const TimedPose& pose : path.poses()) box.extend(pose.world_from_body.translation);
  middle_ = box.center();
}

void SectionDrawer::add(std::span<const CloudPoint> points) {
  if (points.empty()) return;
  const Time time = points[0].time;
  const Vector3d body = path_.at(time).translation;
  const Vector2d ahead = (path_.at(time + std::chrono::seconds(1)).translation -
                          path_.at(time - std::chrono::seconds(1)).translation)
                             .head<2>();
  const Vector2d heading = ahead.normalized();
  const double station = walked_.at(time);
  for (const CloudPoint& point : points) {
    if (point.transient) continue;
    const Vector3d& place = point.position;
    for (int axis = 0; axis < 2; ++axis) {
      if (std::abs(place[1 - axis] - middle_[1 - axis]) < kHalfSectionDepth)
        drawers_[axis].add({place[axis], place.z()});
    }
    const Vector2d offset = (place - body).head<2>();
    if (ahead.norm() > 0.3 && offset.squaredNorm() < square(kProfileReach) &&
        std::abs(heading.x() * offset.y() - heading.y() * offset.x()) < kHalfSectionDepth)
      drawers_[2].add({station + heading.dot(offset), place.z()});
  }
}

std::vector<Slice> SectionDrawer::finish() const {
  const Vector3d middle = middle_ + origin_;
  std::vector<Slice> slices{drawers_[0].finish(fmt::format("Along x, at y = {:.2f} m", middle.y())),
                            drawers_[1].finish(fmt::format("Along y, at x = {:.2f} m", middle.x())),
                            drawers_[2].finish("Along the path, by the metres walked")};
  for (int i = 0; i < 3; ++i) slices[i].origin += Vector2d(i < 2 ? origin_[i] : 0, origin_.z());
  std::erase_if(slices, [](const Slice& slice) { return slice.pixels.size() == 0; });
  return slices;
}

}  // namespace packmap
