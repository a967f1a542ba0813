#include "sensors/extrinsic_change.h"

#include <algorithm>

#include "sensors/camera_model.h"

namespace packmap {

const MountedSensor& sensor_at(const Rig& rig, size_t sensor) {
  if (sensor < rig.scanners.size()) return rig.scanners[sensor];
  return rig.cameras[sensor - rig.scanners.size()];
}

MountedSensor& sensor_at(Rig& rig, size_t sensor) {
  if (sensor < rig.scanners.size()) return rig.scanners[sensor];
  return rig.cameras[sensor - rig.scanners.size()];
}

ChangeVector values_of(const SensorChange& change) {
  return (ChangeVector() << change.turn, change.shift, change.zoom).finished();
}

SensorChange change_of(Time time, const ChangeVector& values) {
  return {time, values.head<3>(), values.segment<3>(3), values[6]};
}

ChangeBlend blend_at(const MountedSensor& sensor, Time time) {
  const std::vector<SensorChange>& all = sensor.changes;
  const auto later = static_cast<size_t>(
      std::ranges::upper_bound(all, time, {}, &SensorChange::time) - all.begin());
  if (later == 0) return {};
  if (later == all.size()) return {later - 1, later - 1};
  return {
      later - 1, later,
      to_seconds(time - all[later - 1].time) / to_seconds(all[later].time - all[later - 1].time)};
}

SensorChange change_at(const MountedSensor& sensor, Time time) {
  if (sensor.changes.empty()) return {time};
  const auto [earlier, later, ratio] = blend_at(sensor, time);
  return change_of(time, (1 - ratio) * values_of(sensor.changes[earlier]) +
                             ratio * values_of(sensor.changes[later]));
}

Pose body_from_sensor_at(const MountedSensor& sensor, Time time) {
  if (sensor.changes.empty()) return sensor.body_from_sensor;
  return retract(sensor.body_from_sensor, values_of(change_at(sensor, time)).head<6>());
}

BodyMotion carrier_of(const MountedSensor& sensor, Time time, BodyMotion body) {
  if (!sensor.changes.empty())
    body.world_from_body = body.world_from_body * body_from_sensor_at(sensor, time) *
                           sensor.body_from_sensor.inverse();
  return body;
}

Vector2d zoomed(const Camera& camera, const Vector2d& pixel, double zoom) {
  if (zoom == 0) return pixel;
  const std::optional<Projection> centre = project(camera, Vector3d::UnitZ());
  return centre ? Vector2d(centre->pixel + std::exp(zoom) * (pixel - centre->pixel)) : pixel;
}

Vector2f unchanged_pixel(const Camera& camera, const SensorChange& change, const Vector2f& pixel) {
  const std::optional<Vector3d> bearing =
      bearing_of(camera, zoomed(camera, pixel.cast<double>(), -change.zoom));
  if (!bearing) return pixel;
  const Vector3d turn = camera.body_from_sensor.rotation.conjugate() * change.turn;
  const std::optional<Projection> seen = project(camera, exp_rotation(turn) * *bearing);
  return seen ? Vector2f(seen->pixel.cast<float>()) : pixel;
}

std::vector<ExtrinsicChange> extrinsic_changes_of(const MountedSensor& sensor) {
  const std::vector<SensorChange>& all = sensor.changes;
  std::vector<ExtrinsicChange> moves;
  for (size_t i = 1; i < all.size(); ++i) {
    const ExtrinsicChange step{
        {all[i - 1].time, all[i].time}, values_of(all[i]) - values_of(all[i - 1]), i - 1};
    if (step.range.end - step.range.begin > kDriftStep) continue;
    if (moves.empty() || moves.back().range.end != step.range.begin || moves.back().is_abrupt() ||
        step.is_abrupt()) {
      moves.push_back(step);
    } else {
      moves.back().range.end = step.range.end;
      moves.back().amount += step.amount;
    }
  }
  return moves;
}

}  // namespace packmap
