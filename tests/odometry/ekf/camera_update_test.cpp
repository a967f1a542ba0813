#include "odometry/ekf/camera_update.h"
#include "common/base/statistics.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

struct Filmed {
  InertialState state;
  MatchCount matches;
};

/// The body moves along x at 1 m/s, and its camera looks up. The filter starts with a wrong
/// velocity and a wrong bias.
Filmed after_filming(double pixel_noise) {
  Camera camera = rig_named("seeing").cameras[0];
  camera.body_from_sensor = {};
  camera.time_offset = camera.readout_time = 0;
  std::vector<ImuSample> samples;
  for (int i = 0; i <= 600; ++i)
    samples.push_back({at_seconds(i / 200.0), Vector3d::Zero(), kGravity * Vector3d::UnitZ()});
  Random random(1);
  for (ImuSample& sample : samples) {
    sample.gyro += random.normal_vector(1e-4);
    sample.accel += random.normal_vector(1e-3);
  }
  const ImuSeries readings(samples, Imu());
  BodyMatrix covariance = 1e-8 * BodyMatrix::Identity();
  covariance.diagonal().segment<3>(body_index::kVelocity).setConstant(square(0.2));
  covariance.diagonal().segment<3>(body_index::kGyroBias).setConstant(square(0.02));
  FilterState state({.time = at_seconds(0), .velocity = {1, 0.15, -0.1}, .gyro_bias = {0, 0, 0.01}},
                    covariance, {}, ScannerVector::Zero());
  CameraUpdate update({camera}, {}, state);
  DegeneracyMonitor degeneracy;
  std::vector<Vector3d> landmarks(80);
  for (Vector3d& point : landmarks)
    point = {random.uniform(-1, 3), random.uniform(-2, 2), random.uniform(4, 7)};
  for (int i = 0; i < 25; ++i) {
    Frame frame{at_seconds(0.1 * i), 0, {}};
    for (uint32_t track = 0; track < landmarks.size(); ++track) {
      const Vector2d pixel =
          project(camera, landmarks[track] - Vector3d(0.1 * i, 0, 0)).value().pixel;
      frame.features.push_back(
          {track, (pixel + random.normal_vector(pixel_noise).head<2>()).cast<float>()});
    }
    state.propagate(readings, Imu(), frame.stamp);
    update.apply(frame, Vector3d::Zero(), state, degeneracy);
  }
  return {state.body(), update.matches()[0]};
}

}  // namespace

TEST(CameraUpdate, CorrectsTheDirectionOfTravelAndTheGyrosBias) {
  const auto [state, matches] = after_filming(0.2);
  // A steady motion leaves the speed itself unobservable.
  EXPECT_GT(state.velocity.normalized().x(), std::cos(radians(1)));
  EXPECT_LT(state.gyro_bias.norm(), 0.002);
  EXPECT_GT(ratio_of(matches.matched, matches.tried), 0.9);
}

TEST(CameraUpdate, LeavesTheStateAloneIfTheTracksFitNoMotion) {
  const auto [state, matches] = after_filming(25);
  EXPECT_GT(matches.tried, 50);
  EXPECT_EQ(matches.matched, 0);
  EXPECT_EQ(state.gyro_bias.z(), 0.01);
}

}  // namespace packmap
