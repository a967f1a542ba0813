#include "optimization/batch/variables.h"

namespace packmap {
namespace {

/// The mean square of the shifts, less the small rigid move that explains most of them: with
/// I = sum(|p|^2 - p p') and L = sum(p x d), a turn explains L' inv(I) L. The knots' own rotation
/// does not tell that turn, since the body's axes may turn against all sensors at no cost.
double variance_beyond_rigid(Eigen::Matrix3Xd positions, Eigen::Matrix3Xd shifts) {
  constexpr double kLeastInertia = 1e-6;  // m^2, about a straight path
  positions.colwise() -= Vector3d(positions.rowwise().mean());
  shifts.colwise() -= Vector3d(shifts.rowwise().mean());
  Matrix3d inertia = (positions.squaredNorm() + kLeastInertia) * Matrix3d::Identity();
  Vector3d moment = Vector3d::Zero();
  for (Eigen::Index i = 0; i < positions.cols(); ++i) {
    inertia -= positions.col(i) * positions.col(i).transpose();
    moment += positions.col(i).cross(shifts.col(i));
  }
  return std::max(shifts.squaredNorm() - moment.dot(inertia.inverse() * moment), 0.0) /
         static_cast<double>(positions.cols());
}

}  // namespace

Variables::Variables(const Model& model, std::span<const Correspondence> correspondences,
                     const Freedom& freedom)
    : first_knot_(freedom.first_knot),
      first_bias_((std::max<size_t>(first_knot_, 3) - 3) / Model::kIntervalsPerBias) {
  claim(true, 6 * (model.path.knots().size() - first_knot_));
  biases_ = claim(freedom.imu_biases, 6 * (model.biases.size() - first_bias_));
  imu_axes_ = claim(freedom.imu_biases && freedom.rig, kImuVariables);
  scanners_ = claim(freedom.rig, scanner_index::kCount * model.rig.scanners.size());
  cameras_ = claim(freedom.rig, camera_index::kCount * model.rig.cameras.size());
  for (size_t i = 0; i < sensor_count(model.rig); ++i) {
    const size_t count = sensor_at(model.rig, i).changes.size();
    changes_.push_back(claim(freedom.rig && count > 1, kChangeSize * (count - 1)));
  }
  std::vector<bool> is_seen(model.surfaces.size());
  for (const Correspondence& correspondence : correspondences) {
    if (correspondence.is_matched()) is_seen[correspondence.surface] = true;
  }
  for (const bool seen : is_seen) planes_.push_back(claim(seen, 3));
  for (size_t i = 0; i < is_seen.size(); ++i) {
    const auto nodes = static_cast<size_t>(model.surfaces[i].bend.heights().size());
    bends_.push_back(claim(is_seen[i] && freedom.bends && nodes > 0, nodes));
  }
}

int Variables::claim(bool is_free, size_t size) {
  return is_free ? std::exchange(count_, count_ + static_cast<int>(size)) : kHeld;
}

double Variables::rms_knot_translation(const VectorXd& step, const Model& model) const {
  constexpr double kLongestStretch = 180;  // s
  const std::vector<Pose>& knots = model.path.knots();
  const auto steps = step.head(6 * static_cast<Eigen::Index>(knots.size() - first_knot_))
                         .reshaped(6, Eigen::AutoSize);
  if (first_knot_ > 0) return std::sqrt(steps.bottomRows(3).colwise().squaredNorm().mean());
  // Neither a rigid move of a stretch changes anything in its map, nor a growth that the ranges
  // share. The far end of a long walk swings by centimetres for the least reason, so each stretch
  // is taken by itself.
  const double growth = range_scale() == kHeld ? 0 : step[range_scale()];
  const auto stretches =
      static_cast<Eigen::Index>(model.path.span().seconds() / kLongestStretch) + 1;
  double variance = 0;
  for (Eigen::Index k = 0; k < stretches; ++k) {
    const Eigen::Index begin = k * steps.cols() / stretches;
    Eigen::Matrix3Xd positions(3, (k + 1) * steps.cols() / stretches - begin);
    for (Eigen::Index i = 0; i < positions.cols(); ++i)
      positions.col(i) = knots[begin + i].translation;
    variance += variance_beyond_rigid(
        positions, steps.block(3, begin, 3, positions.cols()) - growth * positions);
  }
  return std::sqrt(variance / static_cast<double>(stretches));
}

void Variables::apply_step(const VectorXd& step, Model& model) const {
  for (size_t i = first_knot_; i < model.path.knots().size(); ++i) {
    model.path.apply_step(i, step.segment<6>(knot(i)));
  }
  for (size_t i = first_bias_; biases_ != kHeld && i < model.biases.size(); ++i) {
    model.biases[i] += step.segment<6>(bias(i));
  }
  if (imu_axes_ != kHeld && model.rig.imu) {
    model.rig.imu->gyro_matrix += Matrix3d(step.data() + imu_axes(0)).transpose();
    model.rig.imu->accel_matrix += Matrix3d(step.data() + imu_axes(3)).transpose();
    model.rig.imu->gravity += step[gravity()];
  }
  for (size_t i = 0; scanners_ != kHeld && i < model.rig.scanners.size(); ++i) {
    packmap::apply_step(model.rig.scanners[i], step.segment<scanner_index::kCount>(scanner(i)));
  }
  for (size_t i = 0; cameras_ != kHeld && i < model.rig.cameras.size(); ++i) {
    if (has_lens(model.rig.cameras[i]))
      packmap::apply_step(model.rig.cameras[i], step.segment<camera_index::kCount>(camera(i)));
  }
  for (size_t i = 0; i < changes_.size(); ++i) {
    std::vector<SensorChange>& all = sensor_at(model.rig, i).changes;
    for (size_t k = 1; changes_[i] != kHeld && k < all.size(); ++k)
      all[k] = change_of(all[k].time, values_of(all[k]) + step.segment<kChangeSize>(change(i, k)));
  }
  for (size_t i = 0; i < model.surfaces.size(); ++i) {
    Surface& surface = model.surfaces[i];
    if (plane(i) != kHeld) surface.plane.apply_step(step.segment<3>(plane(i)));
    VectorXd& heights = surface.bend.heights();
    if (bend(i) != kHeld) heights += step.segment(bend(i), heights.size());
  }
}

}  // namespace packmap
