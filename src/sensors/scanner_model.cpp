#include "sensors/scanner_model.h"
#include <utility>

namespace packmap {

namespace {

/// true_direction, for angles that are floats anyway and a scale that is near 1, in a third of the
/// time.
Vector3d direction_of(const Scanner& scanner, const Beam& beam) {
  const double excess = (scanner.angle_scale - 1) * beam.angle;
  if (std::abs(excess) > 0.01) return true_direction(scanner, beam.angle, beam.elevation);
  const Vector2d stated(std::cos(beam.angle), std::sin(beam.angle));
  const Vector2d level = (1 - square(excess) / 2) * stated +
                         excess * (1 - square(excess) / 6) * Vector2d(-stated.y(), stated.x());
  if (beam.elevation == 0) return {level.x(), level.y(), 0};
  const double cosine = std::cos(beam.elevation);
  return {cosine * level.x(), cosine * level.y(), std::sin(beam.elevation)};
}

}  // namespace

ScannerVector ScannerSigmas::vector() const {
  ScannerVector all;
  all << Vector3d::Constant(rotation), Vector3d::Constant(translation), time_offset, sweep_time,
      range_scale, range_offset, angle_scale, clock_drift_ppm;
  return all;
}

void apply_step(Scanner& scanner, const ScannerVector& step) {
  using namespace scanner_index;
  Pose& extrinsics = scanner.body_from_sensor;
  extrinsics.rotation =
      (exp_rotation(step.segment<3>(kRotation)) * extrinsics.rotation).normalized();
  extrinsics.translation += step.segment<3>(kTranslation);
  scanner.time_offset += step[kTimeOffset];
  scanner.sweep_time += step[kSweepTime];
  scanner.range_scale += step[kRangeScale];
  scanner.range_offset += step[kRangeOffset];
  scanner.angle_scale += step[kAngleScale];
  scanner.clock_drift_ppm += step[kClockDrift];
}

ScannerVector local_coordinates(const Scanner& from, const Scanner& to) {
  ScannerVector step;
  step << log_rotation(to.body_from_sensor.rotation * from.body_from_sensor.rotation.conjugate()),
      to.body_from_sensor.translation - from.body_from_sensor.translation,
      to.time_offset - from.time_offset_at(to.clock_epoch), to.sweep_time - from.sweep_time,
      to.range_scale - from.range_scale, to.range_offset - from.range_offset,
      to.angle_scale - from.angle_scale, to.clock_drift_ppm - from.clock_drift_ppm;
  return step;
}

[[gnu::flatten]] BodyMotion BodyMotion::after(double seconds) const {
  return {{exp_rotation(seconds * angular_velocity) * world_from_body.rotation,
           world_from_body.translation + seconds * velocity},
          velocity,
          angular_velocity};
}

[[gnu::flatten]] DeskewedBeam::DeskewedBeam(const Scanner& scanner, const Beam& beam,
                                            const BodyMotion& body)
    : beam_(beam),
      body_from_world_(body.world_from_body.rotation.conjugate()),
      direction_in_body_(scanner.body_from_sensor.rotation * direction_of(scanner, beam)),
      scan_axis_in_body_(scanner.body_from_sensor.rotation * Vector3d::UnitZ()),
      range_(true_range(scanner, beam.range)),
      lever_(body.world_from_body.rotation *
             (range_ * direction_in_body_ + scanner.body_from_sensor.translation)),
      point_(lever_ + body.world_from_body.translation),
      point_velocity_(body.velocity + body.angular_velocity.cross(lever_)) {}

[[gnu::flatten]] ScannerVector DeskewedBeam::jacobian_scanner(const Vector3d& normal) const {
  const Vector3d normal_in_body = body_from_world_ * normal;
  const Vector3d jacobian_rotation = range_ * direction_in_body_.cross(normal_in_body);
  const double jacobian_time = normal.dot(point_velocity_);
  const double jacobian_range = normal_in_body.dot(direction_in_body_);
  ScannerVector row;
  row << jacobian_rotation, normal_in_body, jacobian_time, jacobian_time * beam_.phase,
      jacobian_range * beam_.range, jacobian_range,
      jacobian_rotation.dot(scan_axis_in_body_) * beam_.angle, 0;
  return row;
}

const std::vector<Vector2d>& BeamDirections::of(const LaserScan& scan, double angle_scale) {
  const double first = angle_scale * scan.first_angle;
  const double step = angle_scale * scan.angle_step;
  if (first != first_angle_ || step != angle_step_) directions_.clear();
  first_angle_ = first;
  angle_step_ = step;
  if (directions_.size() >= scan.ranges.size()) return directions_;
  const double cosine = std::cos(step);
  const double sine = std::sin(step);
  directions_.resize(scan.ranges.size());
  double x = std::cos(first);
  double y = std::sin(first);
  for (Vector2d& direction : directions_) {
    direction = {x, y};
    y = sine * std::exchange(x, cosine * x - sine * y) + cosine * y;
  }
  return directions_;
}

}  // namespace packmap
