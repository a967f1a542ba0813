#pragma once

#include <span>
#include <vector>

#include "core/measurements.h"
#include "packmap/rig.h"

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

/// The mean reading over a piece of time that holds no sample.
struct ImuStep {
  Time end;
  Vector3d gyro;
  Vector3d accel;
  /// How long the IMU was silent about this step; 0 where no samples are missing.
  double gap_s = 0;
};

/// An IMU's readings as a function of time: linear between samples, constant beyond the ends.
class ImuSeries {
 public:
  /// Needs at least one sample, in order of time. Undoes the scale and skew of the axes.
  ImuSeries(std::vector<ImuSample> samples, const Imu& imu);

  [[nodiscard]] ImuSample at(Time time) const;
  [[nodiscard]] std::span<const ImuSample> within(TimeRange range) const;
  [[nodiscard]] TimeRange span() const { return {samples_.front().time, samples_.back().time}; }
  [[nodiscard]] double period() const { return period_; }

  /// Leads from one time to the other, which may be the earlier.
  [[nodiscard]] std::vector<ImuStep> steps(Time from, Time to) const;

 private:
  [[nodiscard]] double gap_at(Time time) const;

  std::vector<ImuSample> samples_;
  double period_;
};

/// The usual time between samples.
double sample_period(std::span<const ImuSample> samples);

std::span<const ImuSample> samples_within(std::span<const ImuSample> samples, TimeRange range);

/// Strapdown integration by the midpoint rule, forwards or backwards.
void integrate(InertialState& state, const ImuStep& step);
InertialState integrated(InertialState state, const ImuSeries& imu, Time to);

/// Turns and shifts the world so that the body stands at the origin and faces along x.
InertialState at_origin(InertialState state);

/// A first guess of the state, good to a few degrees of tilt: over a few steps a walker's
/// accelerations average out, and gravity remains.
InertialState levelled_at_rest(const ImuSeries& imu, Time time);

}  // namespace packmap
