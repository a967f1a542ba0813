#include "optimization/batch/imu_misfit.h"

#include "common/base/statistics.h"
#include "optimization/batch/residuals.h"

namespace packmap {
namespace {

constexpr size_t kSampledReadings = 3000;
// In m/s. A stated noise beyond this ratio already holds the vibration that the gyro shows.
constexpr double kMaxAccelPerGyroNoise = 15;
constexpr double kSigmasPerMedian = 1.48;
// Far beyond the heel strikes that the spline cannot follow.
constexpr double kImuOutlierSigmas = 10;

}  // namespace

void weigh_imu_by_misfit(const Model& model, std::span<const ImuSample> imu,
                         AdjustmentSettings& settings) {
  const std::span<const ImuSample> samples = samples_within(imu, model.path.span());
  if (samples.empty() || !model.rig.imu) return;
  const Variables none(model, {}, {});
  std::array<std::vector<double>, 2> misfits;
  for (size_t i = 0; i < samples.size(); i += 1 + samples.size() / kSampledReadings) {
    const TimeRange moment{samples[i].time, samples[i].time};
    const std::array is_out{find_overlap(settings.imu_outages.gyro, moment) != nullptr,
                            find_overlap(settings.imu_outages.accelerometer, moment) != nullptr};
    const auto rows = imu_residuals(model, none, samples[i]);
    for (size_t axis = 0; axis < rows.size(); ++axis) {
      if (!is_out[axis / 3]) misfits[axis / 3].push_back(std::abs(rows[axis].residual()));
    }
  }
  const Vector2d sigmas = kSigmasPerMedian * Vector2d(median(misfits[0]), median(misfits[1]));
  const Vector2d stated = Vector2d(model.rig.imu->gyro_noise, model.rig.imu->accel_noise) /
                          std::sqrt(sample_period(samples));
  // By the gyro alone: the accelerometer also feels heel strikes, which are too quick for the
  // spline.
  const double factor = std::max(1.1 * sigmas[0] / stated[0], 1.0);
  settings.gyro_noise_factor = factor;
  settings.accel_noise_factor =
      std::clamp(kMaxAccelPerGyroNoise * factor * stated[0] / stated[1], 1.0, factor);
  settings.imu_outlier_scales = kImuOutlierSigmas * sigmas.cwiseMax(factor * stated);
}

}  // namespace packmap
