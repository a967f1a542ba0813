#include "sensors/imu_noise.h"

#include <complex>

#include "common/base/statistics.h"
#include "sensors/imu_screening.h"

namespace packmap {
namespace {

// In Hz. Heel strikes have little power above it.
constexpr double kFastestMotion = 25;
// In s, to either side.
constexpr double kFilterReach = 0.06;
constexpr int kSpectrumSamples = 64;
constexpr size_t kMaxSpectra = 200;

/// The rows of a discrete Fourier transform with Hann's window, for the frequencies above the
/// motion. White noise of variance v has the mean power v in each.
Eigen::MatrixXcd fast_frequencies(double period) {
  const int first =
      std::max(static_cast<int>(std::ceil(kFastestMotion * period * kSpectrumSamples)), 3);
  Eigen::MatrixXcd rows(kSpectrumSamples / 2 - first, kSpectrumSamples);
  for (int i = 0; i < kSpectrumSamples; ++i) {
    const double angle = 2 * kPi * i / kSpectrumSamples;
    const double window = (1 - std::cos(angle)) / std::sqrt(1.5 * kSpectrumSamples);
    for (int row = 0; row < rows.rows(); ++row)
      rows(row, i) = std::polar(window, angle * (first + row));
  }
  return rows;
}

/// Averaged over the three axes.
std::vector<double> powers_of(std::span<const ImuSample> window, Vector3d ImuSample::* reading,
                              const Eigen::MatrixXcd& transform) {
  std::vector<double> powers;
  for (int row = 0; row < transform.rows(); ++row) {
    Eigen::Vector3cd sum = Eigen::Vector3cd::Zero();
    for (int i = 0; i < kSpectrumSamples; ++i) sum += transform(row, i) * (window[i].*reading);
    powers.push_back(sum.squaredNorm() / 3);
  }
  return powers;
}

}  // namespace

std::optional<ImuNoise> measure_imu_noise(std::span<const ImuSample> samples) {
  const double period = sample_period(samples);
  if (period > kSlowImuPeriod || period < 1e-5 || samples.size() < size_t{4} * kSpectrumSamples)
    return std::nullopt;
  const Eigen::MatrixXcd transform = fast_frequencies(period);
  std::vector<double> gyro_floors;
  std::vector<double> accel_floors;
  std::vector<double> accel_sums;
  const size_t stride = std::max<size_t>(samples.size() / kMaxSpectra, kSpectrumSamples);
  for (size_t i = 0; i + kSpectrumSamples <= samples.size(); i += stride) {
    const std::vector<double> accel = powers_of(samples.subspan(i), &ImuSample::accel, transform);
    gyro_floors.push_back(median(powers_of(samples.subspan(i), &ImuSample::gyro, transform)));
    accel_floors.push_back(median(accel));
    accel_sums.push_back(std::accumulate(accel.begin(), accel.end(), 0.0) * 2 / kSpectrumSamples);
  }
  // The median of a chi-square with six degrees of freedom, over its mean.
  constexpr double kMedianPower = 0.89;
  return ImuNoise{.gyro = std::sqrt(median(gyro_floors) / kMedianPower * period),
                  .accel = std::sqrt(median(accel_floors) / kMedianPower * period),
                  .vibration = std::sqrt(3 * quantile(accel_sums, 0.8))};
}

std::vector<ImuSample> without_vibration(std::span<const ImuSample> samples) {
  const double period = std::max(sample_period(samples), 1e-5);
  // sinc(2 f t), under Hann's window.
  std::vector<double> taps{1};
  for (int i = 1; i * period < kFilterReach; ++i) {
    const double angle = 2 * kPi * kFastestMotion * i * period;
    taps.push_back(std::sin(angle) / angle * square(std::cos(kPi / 2 * i * period / kFilterReach)));
  }
  std::vector<ImuSample> smooth;
  smooth.reserve(samples.size());
  for (size_t i = 0; i < samples.size(); ++i) {
    ImuSample sum{samples[i].time};
    double weight = 0;
    for (size_t k = i - std::min(i, taps.size() - 1); k < std::min(i + taps.size(), samples.size());
         ++k) {
      if (std::abs(to_seconds(samples[k].time - sum.time)) > 2 * kFilterReach) continue;
      const double tap = taps[std::max(i, k) - std::min(i, k)];
      sum.gyro += tap * samples[k].gyro;
      sum.accel += tap * samples[k].accel;
      weight += tap;
    }
    smooth.push_back({sum.time, sum.gyro / weight, sum.accel / weight});
  }
  return smooth;
}

}  // namespace packmap
