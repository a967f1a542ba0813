#include "odometry/loam/inertial_predictor.h"

#include "odometry/ekf/lidar_update.h"

namespace packmap {

std::function<Pose(Time)> InertialPredictor::path(const Vector6d& step) const {
  const Pose map_from_world = path_.state().world_from_map().inverse();
  const Pose moved =
      retract(map_from_world * body().world_from_body, step) * body().world_from_body.inverse();
  return [this, moved, last = body()](Time time) mutable {
    last = integrated(last, path_.readings(), time);
    return moved * last.world_from_body;
  };
}

void InertialPredictor::see(const Frame& frame, const RecentPoints& points,
                            DegeneracyMonitor& degeneracy) {
  if (!camera_update_.wants(frame)) return;
  FilterState& state = path_.state();
  const Camera& camera = state.cameras()[frame.camera].camera;
  advance(middle_time(frame, camera));
  const Pose in_map = state.world_from_map().inverse() * body().world_from_body;
  camera_update_.apply(points.with_ranges(frame, camera, in_map),
                       path_.readings().at(body().time).gyro, state, degeneracy);
  path_.record();
}

void InertialPredictor::correct(const Correction& correction) {
  FilterState& state = path_.state();
  const Matrix3d world_from_map = state.world_from_map().rotation.toRotationMatrix();
  MatrixXd hessian = correction.information;
  VectorXd gradient = -hessian * correction.step;
  remove_degenerate(correction.guarded, hessian, gradient);
  StateSubspace in_map = map_subspace(state, 0, 6);
  for (const int row : {0, 3})
    in_map.jacobian_state.middleRows<3>(row).applyOnTheLeft(world_from_map.transpose());
  state.update(in_map, hessian, gradient);
  let_map_drift(correction.guarded.unconstrained_translations(), state);
  path_.record();
}

}  // namespace packmap
