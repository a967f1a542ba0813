#include "odometry/ekf/zero_velocity.h"

#include "common/geometry/moments.h"

namespace packmap {
namespace {

constexpr size_t kMinSamplesAtRest = 5;
constexpr double kRestChiSquare = 16.9;  // 95 % with nine degrees of freedom

}  // namespace

bool update_if_at_rest(FilterState& state, std::span<const ImuSample> samples, const Imu& imu,
                       const ZeroVelocityOptions& options) {
  using namespace body_index;
  if (samples.size() < kMinSamplesAtRest ||
      state.covariance<2>(kVelocity).trace() > square(options.max_speed_sigma)) {
    return false;
  }
  Moments rates;
  Moments forces;
  for (const ImuSample& sample : samples) {
    rates.add(sample.gyro);
    forces.add(sample.accel);
  }
  // A shaking body can average to rest, so the scatter must be that of the noise as well.
  const double seconds = to_seconds(samples.back().time - samples.front().time);
  const double rate_variance = square(kImuNoiseFactor * imu.gyro_noise) / seconds;
  const double force_variance = square(kImuNoiseFactor * imu.accel_noise) / seconds;
  if (rates.covariance().trace() > 3 * rates.weight() * rate_variance ||
      forces.covariance().trace() > 3 * forces.weight() * force_variance) {
    return false;
  }

  const InertialState& body = state.body();
  const Matrix3d body_from_world = body.world_from_body.rotation.conjugate().toRotationMatrix();
  const Vector3d up = kGravity * Vector3d::UnitZ();
  const Vector3d force_residual = forces.mean() - body.accel_bias - body_from_world * up;
  const Matrix3d force_jacobian_rotation = body_from_world * skew(up);
  std::vector<FilterRow> rows;
  for (int axis = 0; axis < 3; ++axis) {
    const Vector3d unit = Vector3d::Unit(axis);
    rows.push_back({-body.velocity[axis], square(options.sway_speed)});
    rows.back().add(kVelocity, unit);
    rows.push_back(
        {rates.mean()[axis] - body.gyro_bias[axis], rate_variance + square(options.sway_rate)});
    rows.back().add(kGyroBias, unit);
    rows.push_back({force_residual[axis], force_variance + square(options.sway_acceleration)});
    rows.back().add(kAccelBias, unit).add(kRotation, force_jacobian_rotation.row(axis));
  }
  if (state.chi_square(rows) > kRestChiSquare) return false;
  state.update(rows);
  return true;
}

}  // namespace packmap
