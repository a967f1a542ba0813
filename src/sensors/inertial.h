#pragma once

#include <memory>
#include <span>
#include <vector>

#include "packmap/rig.h"
#include "sensors/imu_screening.h"

namespace packmap {

constexpr double kGravity = 9.80665;

/// Data sheets give the noise of a unit on a bench. On a walker it is about twice that.
constexpr double kImuNoiseFactor = 2;

struct InertialState {
  Time time;
  Pose world_from_body;
  Vector3d velocity = Vector3d::Zero();
  Vector3d gyro_bias = Vector3d::Zero();
  Vector3d accel_bias = Vector3d::Zero();
};

/// The mean reading between two consecutive samples or query times.
struct ImuStep {
  Time end;
  Vector3d gyro;
  Vector3d accel;
  /// The length of the short gap or fault that a straight line bridges here; 0 if there is none.
  double gap_s = 0;
  /// The reading is only a guess, from which the true rate may stray far.
  bool is_gyro_out = false;
  /// The reading is not used: the body is taken to keep its velocity.
  bool is_accelerometer_out = false;
};

/// An IMU's readings as a function of time: linear between samples and across faults, constant
/// beyond the ends. Copies share the samples.
class ImuSeries {
 public:
  /// Needs at least one sample, in order of time. Undoes the scale and skew of the axes, and finds
  /// the faults that the readings show by themselves.
  ImuSeries(std::vector<ImuSample> samples, const Imu& imu);

  /// Stops believing the gyro or the accelerometer for a time. Other sensors' faults are ignored.
  void overrule(const SensorFault& fault);

  [[nodiscard]] ImuSample at(Time time) const;
  /// As recorded, faults and all.
  [[nodiscard]] std::span<const ImuSample> within(TimeRange range) const;
  [[nodiscard]] TimeRange span() const { return {samples_->front().time, samples_->back().time}; }
  [[nodiscard]] double period() const { return period_; }

  /// Leads from one time to the other, which may be the earlier.
  [[nodiscard]] std::vector<ImuStep> steps(Time from, Time to) const;

  [[nodiscard]] const std::vector<SensorFault>& faults() const { return faults_; }
  [[nodiscard]] const ImuOutages& outages() const { return outages_; }
  [[nodiscard]] bool has_fault_in(TimeRange range) const;
  [[nodiscard]] const MotionNoise& motion_noise() const { return motion_noise_; }
  [[nodiscard]] const InterpolationNoise& interpolation_noise() const {
    return interpolation_noise_;
  }

 private:
  void sort_faults();
  [[nodiscard]] ImuSample recorded_at(Time time) const;
  [[nodiscard]] double gap_at(Time time) const;
  [[nodiscard]] ImuStep step_at(Time middle, Time end) const;

  std::shared_ptr<const std::vector<ImuSample>> samples_;
  double period_;
  std::vector<SensorFault> faults_;
  ImuOutages outages_;
  /// Without clipping: a clipped reading is still the best guess.
  ImuOutages replaced_;
  MotionNoise motion_noise_;
  InterpolationNoise interpolation_noise_;
};

std::span<const ImuSample> samples_within(std::span<const ImuSample> samples, TimeRange range);

/// Strapdown integration by the midpoint rule, forwards or backwards (Corso, eq. 4.17 to 4.21).
void integrate(InertialState& state, const ImuStep& step);
InertialState integrated(InertialState state, const ImuSeries& imu, Time to);

/// Moves the world so that the position and the yaw are zero.
InertialState at_origin(InertialState state);

/// A first guess of the state, good to a few degrees of tilt: over a few steps a walker's
/// accelerations average out, and gravity remains.
InertialState levelled_at_rest(const ImuSeries& imu, Time time);

}  // namespace packmap
