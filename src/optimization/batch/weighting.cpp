#include "optimization/batch/weighting.h"

#include "common/geometry/pieces.h"
#include "optimization/batch/priors.h"

namespace packmap {
namespace {

constexpr double kCauchySigmas = 2.0;
// A depth image is warped as a whole, so all its points count only as this many.
constexpr double kIndependentDepths = 20;
// Where the IMU has readings, the motion priors must not pull against them.
constexpr double kSmoothnessSlackWithImu = 100;

}  // namespace

CauchyLoss point_loss(double sigma, double surface_noise, const Surface& surface) {
  const double variance = square(sigma) + square(surface_noise) + square(2 * surface.roughness);
  return {1 / variance, kCauchySigmas * std::sqrt(variance)};
}

Weighting::Weighting(const Model& model, std::span<const ImuSample> imu,
                     const AdjustmentSettings& settings)
    : model_(model), imu_(imu), settings_(settings) {
  const Imu unit = model.rig.imu.value_or(Imu());
  imu_sigmas_ =
      Vector2d(
          settings.gyro_noise_factor * unit.gyro_noise + settings.interpolation_noise.gyro,
          settings.accel_noise_factor * unit.accel_noise + settings.interpolation_noise.accel) /
      std::sqrt(sample_period(imu.first(std::min<size_t>(imu.size(), 200))));
}

CauchyLoss Weighting::of_point(const Correspondence& correspondence, size_t point) const {
  const Scanner& scanner = model_.rig.scanners[correspondence.scan->scanner];
  const CauchyLoss in_metres =
      point_loss(correspondence.segment->sigmas[point], settings_.surface_noise,
                 model_.surfaces[correspondence.surface]);
  const double independence =
      scanner.kind == ScannerKind::kDepthCamera
          ? std::min(1.0,
                     kIndependentDepths / static_cast<double>(correspondence.scan->segments.size()))
          : 1;
  return {independence * square(scanner.range_scale) * in_metres.factor,
          in_metres.scale / scanner.range_scale};
}

std::array<CauchyLoss, 2> Weighting::of_imu(Time time) const {
  const auto loss = [&](int half, std::span<const TimeRange> outages) {
    const bool is_out = meets_a_break(settings_.breaks, {time, time}) ||
                        find_overlap(outages, {time, time}) != nullptr;
    return CauchyLoss{is_out ? 0 : 1 / square(imu_sigmas_[half]),
                      settings_.imu_outlier_scales[half]};
  };
  return {loss(0, settings_.imu_outages.gyro), loss(1, settings_.imu_outages.accelerometer)};
}

Vector6d Weighting::smoothness_sigmas(TimeRange interval) const {
  const bool has_samples = samples_within(imu_, interval).size() >= 2;
  const auto slack = [&](std::span<const TimeRange> outages) {
    return has_samples && find_overlap(outages, interval) == nullptr ? kSmoothnessSlackWithImu : 1;
  };
  return std::sqrt(settings_.motion.correlation_time / to_seconds(model_.path.spacing())) *
         six_sigmas(slack(settings_.imu_outages.gyro) * settings_.motion.angular_acceleration,
                    slack(settings_.imu_outages.accelerometer) * settings_.motion.acceleration);
}

Vector6d Weighting::bias_walk_sigmas(TimeRange earlier) const {
  const Imu unit = model_.rig.imu.value_or(Imu());
  return std::sqrt(earlier.seconds()) *
         six_sigmas(unit.gyro_bias_walk + settings_.imu_outages.gyro_bias_shift_at(earlier.end),
                    unit.accel_bias_walk + settings_.imu_outages.accel_bias_shift_at(earlier.end));
}

}  // namespace packmap
