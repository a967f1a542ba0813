#include "optimization/batch/residuals.h"

#include "sensors/inertial.h"

namespace packmap {
namespace {

Vector6d stacked(const Vector3d& jacobian_rotation, const Vector3d& jacobian_position) {
  return (Vector6d() << jacobian_rotation, jacobian_position).finished();
}

}  // namespace

[[gnu::flatten]] SparseRow surface_residual(const Model& model, const Variables& variables,
                                            const Correspondence& correspondence, size_t point,
                                            const BendField::Facet& facet) {
  const Beam& beam = correspondence.segment->points[point];
  const Surface& surface = model.surfaces[correspondence.surface];
  const Scanner& laser = model.rig.scanners[correspondence.scan->scanner];
  const double per_scale = 1 / laser.range_scale;
  const SplinePoint body = model.path.at(model.time_of(*correspondence.scan, beam));
  const DeskewedBeam deskewed(laser, beam,
                              carrier_of(laser, correspondence.scan->stamp, body.motion()));

  const Vector2d location = surface.plane.along(deskewed.point());
  const double sag = location.dot(surface.curvature * location) / 2;
  const Vector3d normal = per_scale * surface.plane.normal();
  SparseRow row(per_scale * (surface.plane.distance(deskewed.point()) - sag -
                             (surface.bend.is_flat() ? 0 : surface.bend.height(facet))));
  ScannerVector jacobian_scanner = deskewed.jacobian_scanner(normal);
  jacobian_scanner[scanner_index::kRangeScale] -= per_scale * (row.residual() + per_scale * sag);
  jacobian_scanner[scanner_index::kClockDrift] =
      1e-6 * to_seconds(correspondence.scan->stamp - laser.clock_epoch) *
      jacobian_scanner[scanner_index::kTimeOffset];
  const Eigen::Vector4d jacobian_bend = -per_scale * facet.weights.cast<double>();
  Vector3d jacobian_rotation = deskewed.jacobian_body_rotation(normal);
  if (!surface.curvature.isZero(0)) {
    // A surfel tells only its offset. Its tangent plane would also seem to resist a turn that
    // merely slides the points along the curve.
    const Vector3d to_middle = (surface.plane.origin - deskewed.point()).cross(normal);
    jacobian_rotation += to_middle;
    jacobian_scanner.segment<3>(scanner_index::kRotation) +=
        body.motion().world_from_body.rotation.conjugate() * to_middle;
  }
  for (size_t i = 0; i < 4; ++i) {
    row.add(variables.knot(body.first_knot() + i), body.chain(i, jacobian_rotation, normal));
  }
  row.add(variables.scanner(correspondence.scan->scanner), jacobian_scanner);
  if (!laser.changes.empty()) {
    const auto [earlier, later, ratio] = blend_at(laser, correspondence.scan->stamp);
    row.add(variables.change(correspondence.scan->scanner, earlier),
            (1 - ratio) * jacobian_scanner.head<6>());
    if (later != earlier)
      row.add(variables.change(correspondence.scan->scanner, later),
              ratio * jacobian_scanner.head<6>());
  }
  row.add(variables.plane(correspondence.surface),
          per_scale * surface.plane.jacobian_step(deskewed.point()))
      .add(variables.bend(correspondence.surface, facet.lower), jacobian_bend.head<2>())
      .add(variables.bend(correspondence.surface, facet.upper), jacobian_bend.tail<2>());
  return row;
}

std::array<SparseRow, 6> imu_residuals(const Model& model, const Variables& variables,
                                       const ImuSample& sample) {
  static const Imu kPerfectImu;
  const Imu& imu = model.rig.imu ? *model.rig.imu : kPerfectImu;
  const SplinePoint body = model.path.at(sample.time);
  const size_t bias = body.first_knot() / Model::kIntervalsPerBias;
  const Matrix3d body_from_world =
      body.motion().world_from_body.rotation.conjugate().toRotationMatrix();
  const Vector3d world_force = body.acceleration() + imu.gravity * Vector3d::UnitZ();
  const Vector3d force = body_from_world * world_force;
  const Vector6d residuals = stacked(imu.gyro_matrix * body.body_rate() - sample.gyro,
                                     imu.accel_matrix * force - sample.accel) +
                             model.biases[bias];
  const Matrix3d jacobian_force = imu.accel_matrix * body_from_world;

  std::array<SparseRow, 6> rows;
  for (int axis = 0; axis < 6; ++axis) rows[axis] = SparseRow(residuals[axis]);
  for (size_t i = 0; i < 4; ++i) {
    const int knot = variables.knot(body.first_knot() + i);
    const Matrix3d rate_jacobian_rotation = imu.gyro_matrix * body.body_rate_jacobian_rotation(i);
    for (int axis = 0; axis < 3; ++axis) {
      const Vector3d sensed = jacobian_force.row(axis);
      Vector6d derivatives = body.chain(i, sensed.cross(world_force), Vector3d::Zero());
      derivatives.tail<3>() = body.acceleration_jacobian_position(i) * sensed;
      rows[axis].add(knot, stacked(rate_jacobian_rotation.row(axis), Vector3d::Zero()));
      rows[3 + axis].add(knot, derivatives);
    }
  }
  for (size_t axis = 0; axis < 6; ++axis) {
    rows[axis]
        .add(Variables::within(variables.bias(bias), axis), 1.0)
        .add(variables.imu_axes(axis), axis < 3 ? body.body_rate() : force);
    if (axis >= 3)
      rows[axis].add(variables.gravity(), jacobian_force(static_cast<int>(axis) - 3, 2));
  }
  return rows;
}

std::array<SparseRow, 6> smoothness_residuals(const Model& model, const Variables& variables,
                                              size_t interval) {
  const Duration half = model.path.spacing() / 2;
  const SplinePoint start = model.path.at(model.path.interval_start(interval));
  const SplinePoint middle = model.path.at(model.path.interval_start(interval) + half);
  const Vector6d residuals =
      stacked((middle.body_rate() - start.body_rate()) / to_seconds(half), start.acceleration());
  std::array<SparseRow, 6> rows;
  for (int axis = 0; axis < 6; ++axis) rows[axis] = SparseRow(residuals[axis]);
  for (size_t i = 0; i < 4; ++i) {
    Matrix6d derivatives = start.acceleration_jacobian_position(i) * Matrix6d::Identity();
    derivatives.topLeftCorner<3, 3>() =
        (middle.body_rate_jacobian_rotation(i) - start.body_rate_jacobian_rotation(i)) /
        to_seconds(half);
    for (int axis = 0; axis < 6; ++axis) {
      rows[axis].add(variables.knot(interval + i), derivatives.row(axis));
    }
  }
  return rows;
}

std::array<SparseRow, 3> anchor_residuals(const Model& model, const Variables& variables,
                                          const Anchor& anchor) {
  const SplinePoint body = model.path.at(anchor.time);
  const Pose& pose = body.motion().world_from_body;
  const Vector3d lever = pose.rotation * anchor.in_body;
  std::array<SparseRow, 3> rows;
  for (int axis = 0; axis < 3; ++axis) {
    const Vector3d unit = Vector3d::Unit(axis);
    rows[axis] = SparseRow(unit.dot(pose.translation - anchor.in_world + lever));
    for (size_t i = 0; i < 4; ++i)
      rows[axis].add(variables.knot(body.first_knot() + i), body.chain(i, lever.cross(unit), unit));
  }
  return rows;
}

std::array<SparseRow, 6> bias_walk_residuals(const Model& model, const Variables& variables,
                                             size_t later_bias) {
  const Vector6d change = model.biases[later_bias] - model.biases[later_bias - 1];
  std::array<SparseRow, 6> rows;
  for (int axis = 0; axis < 6; ++axis) {
    rows[axis] = SparseRow(change[axis])
                     .add(Variables::within(variables.bias(later_bias - 1), axis), -1.0)
                     .add(Variables::within(variables.bias(later_bias), axis), 1.0);
  }
  return rows;
}

std::array<SparseRow, 3> settled_residuals(const Model& model, const Variables& variables,
                                           size_t surface) {
  const Plane& plane = model.surfaces[surface].plane;
  const Moments& settled = model.surfaces[surface].settled;
  const PrincipalAxes axes = principal_axes(settled.covariance());
  const double scale = std::sqrt(settled.weight());
  std::array<SparseRow, 3> rows;
  rows[0] = SparseRow(scale * plane.distance(settled.mean()))
                .add(variables.plane(surface), scale * plane.jacobian_step(settled.mean()));
  for (int i = 1; i < 3; ++i) {
    const Vector3d spread = scale * std::sqrt(std::max(axes.values[i], 0.0)) * axes.vectors.col(i);
    const Vector3d local = plane.axes.transpose() * spread;
    rows[i] = SparseRow(local.z()).add(variables.plane(surface), local.head<2>());
  }
  return rows;
}

}  // namespace packmap
