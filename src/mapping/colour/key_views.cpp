#include "mapping/colour/key_views.h"
#include "sensors/extrinsic_change.h"

namespace packmap {
namespace {

constexpr double kKeyViewSpacing = 0.5;
constexpr double kKeyViewRotation = radians(15);
constexpr Duration kRateTime = std::chrono::milliseconds(20);

KeyView view_at(const Frame& frame, const Camera& camera, const Trajectory& path) {
  const Time time = middle_time(frame, camera);
  const Pose extrinsics = body_from_sensor_at(camera, frame.stamp);
  const Pose pose = path.at(time) * extrinsics;
  const Vector6d rate =
      local_coordinates(Pose(), pose.inverse() * path.at(time + kRateTime) * extrinsics) /
      to_seconds(kRateTime);
  return {frame.camera,
          frame.stamp,
          pose.inverse(),
          pose.translation,
          rate.tail<3>(),
          rate.head<3>(),
          change_at(camera, frame.stamp).zoom};
}

}  // namespace

std::optional<Vector2d> KeyView::pixel_of(const Vector3d& point, const Camera& lens) const {
  const Vector3d local = camera_from_world * point;
  const std::optional<Projection> seen = project(lens, local);
  if (!seen) return std::nullopt;
  const double lag = lens.readout_time * readout_ratio(lens, seen->pixel.cast<float>());
  return zoomed(
      lens, seen->pixel - lag * seen->jacobian_point * (velocity + angular_velocity.cross(local)),
      zoom);
}

std::vector<KeyView> choose_key_views(const FrameLog& frames, const Rig& rig,
                                      const Trajectory& path) {
  std::vector<KeyView> views;
  std::vector<std::optional<KeyView>> last(rig.cameras.size());
  for (const Frame& frame : frames) {
    if (!path.span().contains(middle_time(frame, rig.cameras[frame.camera]))) continue;
    const KeyView view = view_at(frame, rig.cameras[frame.camera], path);
    std::optional<KeyView>& before = last[frame.camera];
    if (before && (view.centre - before->centre).norm() < kKeyViewSpacing &&
        view.camera_from_world.rotation.angularDistance(before->camera_from_world.rotation) <
            kKeyViewRotation)
      continue;
    views.push_back(view);
    before = view;
  }
  return views;
}

}  // namespace packmap
