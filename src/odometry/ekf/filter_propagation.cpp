// The part of FilterState that follows the IMU from one measurement to the next.

#include <utility>

#include "odometry/ekf/filter_state.h"

namespace packmap {
namespace {

using namespace body_index;

// Once the IMU is back, this is enough for the scans to tell the speed again.
constexpr Duration kUnguidedAftermath = std::chrono::milliseconds(500);

Eigen::Vector<double, kCount> process_noise(const ImuSeries& readings, const Imu& imu,
                                            const ImuStep& step, double dt,
                                            const ImuGapOptions& options) {
  const InterpolationNoise& between = readings.interpolation_noise();
  const MotionNoise& motion = readings.motion_noise();
  const double rate_walk = step.is_gyro_out ? square(motion.angular_acceleration) : 0;
  const double gyro = square(kImuNoiseFactor * imu.gyro_noise) + square(between.gyro) +
                      square(options.rate) * step.gap_s + rate_walk * dt * dt / 3;
  const double accel = square(kImuNoiseFactor * imu.accel_noise) + square(between.accel) +
                       square(options.acceleration) * step.gap_s +
                       (step.is_accelerometer_out ? square(motion.acceleration) : 0);
  Eigen::Vector<double, kCount> variances;
  variances << Vector3d::Constant(gyro), Vector3d::Zero(), Vector3d::Constant(accel),
      Vector3d::Constant(square(kImuNoiseFactor * imu.gyro_bias_walk) + rate_walk),
      Vector3d::Constant(square(kImuNoiseFactor * imu.accel_bias_walk) +
                         square(readings.outages().accel_bias_shift_at(step.end)));
  return variances * dt;
}

/// matrix *= transition'. Only a few blocks of a transition are not those of the identity.
void apply_transition(const BodyMatrix& transition, auto& matrix) {
  constexpr std::array<std::array<int, 2>, 8> kBlocks = {{{kPosition, kRotation},
                                                          {kPosition, kVelocity},
                                                          {kPosition, kGyroBias},
                                                          {kPosition, kAccelBias},
                                                          {kVelocity, kRotation},
                                                          {kVelocity, kGyroBias},
                                                          {kVelocity, kAccelBias},
                                                          {kRotation, kGyroBias}}};
  for (const auto& [to, from] : kBlocks) {
    for (int i = to; i < to + 3; ++i)
      matrix.col(i) += transition(i, from) * matrix.col(from) +
                       transition(i, from + 1) * matrix.col(from + 1) +
                       transition(i, from + 2) * matrix.col(from + 2);
  }
}

}  // namespace

BodyMatrix transition(const InertialState& before, const ImuStep& step) {
  const double dt = to_seconds(step.end - before.time);
  const Matrix3d midway =
      (before.world_from_body.rotation * exp_rotation(0.5 * dt * (step.gyro - before.gyro_bias)))
          .toRotationMatrix();
  const Matrix3d jacobian_tilt = -dt * skew(midway * (step.accel - before.accel_bias));
  BodyMatrix matrix = BodyMatrix::Identity();
  matrix.block<3, 3>(kRotation, kGyroBias) = -dt * midway;
  if (!step.is_accelerometer_out) {
    matrix.block<3, 3>(kVelocity, kRotation) = jacobian_tilt;
    matrix.block<3, 3>(kVelocity, kGyroBias) = -0.5 * dt * jacobian_tilt * midway;
    matrix.block<3, 3>(kVelocity, kAccelBias) = -dt * midway;
  }
  matrix.middleRows<3>(kPosition) += 0.5 * dt * matrix.middleRows<3>(kVelocity);
  matrix.block<3, 3>(kPosition, kVelocity) = dt * Matrix3d::Identity();
  return matrix;
}

void FilterState::propagate(const ImuSeries& readings, const Imu& imu, Time to) {
  if (to <= body_.time) return;
  const std::vector<ImuStep> steps = readings.steps(body_.time, to);
  for (auto first = steps.begin(); first != steps.end();) {
    const auto end =
        std::ranges::find(first, steps.end(), !first->is_gyro_out, &ImuStep::is_gyro_out);
    set_gyro_out(first->is_gyro_out);
    propagate_steps({std::exchange(first, end), end}, readings, imu);
  }
}

void FilterState::set_gyro_out(bool is_out) {
  if (is_out && !true_gyro_bias_) true_gyro_bias_ = {body_.gyro_bias, covariance<3>(kGyroBias)};
  if (is_out || !true_gyro_bias_) return;
  body_.gyro_bias = true_gyro_bias_->value;
  covariance_.middleRows<3>(kGyroBias).setZero();
  covariance_.middleCols<3>(kGyroBias).setZero();
  covariance_.block<3, 3>(kGyroBias, kGyroBias) = true_gyro_bias_->covariance;
  true_gyro_bias_.reset();
}

void FilterState::propagate_steps(std::span<const ImuStep> steps, const ImuSeries& readings,
                                  const Imu& imu) {
  BodyMatrix whole = BodyMatrix::Identity();  // transposed
  BodyMatrix body_covariance = covariance<kCount>(0);
  for (const ImuStep& step : steps) {
    const BodyMatrix one = transition(body_, step);
    apply_transition(one, body_covariance);
    body_covariance.transposeInPlace();
    apply_transition(one, body_covariance);
    body_covariance.diagonal() +=
        process_noise(readings, imu, step, to_seconds(step.end - body_.time), options_);
    apply_transition(one, whole);
    if (true_gyro_bias_)
      true_gyro_bias_->covariance.diagonal().array() +=
          square(readings.outages().gyro_bias_shift_at(step.end)) *
          to_seconds(step.end - body_.time);
    integrate(body_, step);
    if (step.is_gyro_out || step.is_accelerometer_out)
      unguided_until_ = step.end + kUnguidedAftermath;
  }
  const int others = size() - kCount;
  covariance_.topLeftCorner<kCount, kCount>() = (body_covariance + body_covariance.transpose()) / 2;
  auto across = covariance_.bottomLeftCorner(others, kCount);
  apply_transition(whole.transpose(), across);
  covariance_.topRightCorner(kGyroBias, others) = across.leftCols(kGyroBias).transpose();
}

}  // namespace packmap
