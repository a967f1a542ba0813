#include "calibration/screening/imu_signs.h"

#include "common/base/statistics.h"
#include "odometry/ekf/plane_filter.h"

namespace packmap {
namespace {

// In m/s^2 per square root of a hertz. It is as large as a walker's accelerations.
constexpr double kIgnoredAccelerometer = 0.3;
// A third of a walker's step.
constexpr Duration kJerkStep = std::chrono::milliseconds(160);
// Of correlations. With the right sign, a walk gives over 0.9.
constexpr double kClearDifference = 0.7;
constexpr FilterOptions kSignTrial{.rig_sigmas = {.rotation = radians(2),
                                                  .translation = 0.03,
                                                  .time_offset = 0.005,
                                                  .sweep_time = 0.002},
                                   .doubted = Doubted::kNone};

/// Third differences, which neither a speed nor gravity enters.
std::vector<Vector3d> jerks_of(std::vector<Vector3d> positions) {
  for (int order = 0; order < 3 && !positions.empty(); ++order) {
    for (size_t i = 0; i + 1 < positions.size(); ++i)
      positions[i] = positions[i + 1] - positions[i];
    positions.pop_back();
  }
  return positions;
}

/// One less the correlation of the turns with these signs, as a mean over the scanners. The lines
/// of a tilted laser turn by more or less than it does, so the scale is left open.
double misfit_with(const Vector3d& signs, std::span<const TurnMoments> moments, const Rig& rig) {
  std::vector<double> misfits;
  for (size_t i = 0; i < moments.size(); ++i) {
    Matrix3d sensor_from_gyro =
        rig.scanners[i].body_from_sensor.rotation.conjugate().toRotationMatrix() *
        signs.asDiagonal();
    if (!rig.scanners[i].is_3d()) sensor_from_gyro.topRows<2>().setZero();
    misfits.push_back(1 - moments[i].correlation(sensor_from_gyro));
  }
  return mean_of(misfits);
}

Rig with_accelerometer_signs(const Vector3d& signs, Rig rig) {
  if (rig.imu) rig.imu->accel_matrix *= signs.asDiagonal();
  return rig;
}

}  // namespace

ForceAgreement force_agreement(const Observations& seen, std::span<const ImuSample> imu, Rig rig) {
  Imu& unit = rig.imu.emplace(rig.imu.value_or(Imu()));
  unit.accel_noise = kIgnoredAccelerometer;
  const TimeRange span = seen.span(rig);
  const std::span<const ImuSample> near =
      samples_within(imu, {span.begin - 10 * kJerkStep, span.end + 10 * kJerkStep});
  if (near.size() < 2) return {};
  const ImuSeries readings({near.begin(), near.end()}, unit);
  const Trajectory path = run_plane_filter(seen, readings, rig, kSignTrial).odometry.trajectory;
  if (path.poses().empty()) return {};
  std::vector<Vector3d> scanned;
  std::vector<Vector3d> felt;
  Vector3d position = Vector3d::Zero();
  Vector3d velocity = Vector3d::Zero();
  for (Time time = path.span().begin; time + kJerkStep <= path.span().end;) {
    scanned.push_back(path.at(time).translation);
    felt.push_back(position);
    for (const ImuStep& step : readings.steps(time, time + kJerkStep)) {
      const double dt = to_seconds(step.end - std::exchange(time, step.end));
      const Vector3d force = path.at(time).rotation * step.accel;
      position += dt * (velocity + dt / 2 * force);
      velocity += dt * force;
    }
  }
  scanned = jerks_of(scanned);
  felt = jerks_of(felt);
  Matrix3d sums = Matrix3d::Constant(1e-12);  // by axis: the products, and the two squares
  for (size_t i = 0; i < felt.size(); ++i)
    sums += (Matrix3d() << scanned[i].cwiseProduct(felt[i]), scanned[i].cwiseAbs2(),
             felt[i].cwiseAbs2())
                .finished();
  const auto correlation = [](const Vector3d& sum) { return sum[0] / std::sqrt(sum[1] * sum[2]); };
  return {correlation(sums.colwise().sum()), correlation(sums.row(2))};
}

bool is_accelerometer_negated(const Observations& seen, std::span<const ImuSample> imu,
                              const Rig& rig) {
  const ForceAgreement given = force_agreement(seen, imu, rig);
  if (given.overall > 1 - kClearDifference) return false;
  const ForceAgreement negated =
      force_agreement(seen, imu, with_accelerometer_signs(-Vector3d::Ones(), rig));
  // A scanner that is mounted back to front also sees the level accelerations negated.
  return negated.overall > std::max(given.overall, 0.0) + kClearDifference &&
         negated.vertical > given.vertical + kClearDifference / 2;
}

std::optional<Vector3d> mirrored_axes(std::span<const TurnMoments> moments, const Rig& rig) {
  std::optional<Vector3d> best;
  double mirrored = INFINITY;
  double turned = INFINITY;
  for (int bits = 0; bits < 8; ++bits) {
    const Vector3d signs(bits % 2 == 0 ? 1 : -1, bits / 2 % 2 == 0 ? 1 : -1,
                         bits / 4 == 0 ? 1 : -1);
    const double misfit = misfit_with(signs, moments, rig);
    if (signs.prod() < 0 && misfit < mirrored) best = signs;
    double& least = signs.prod() < 0 ? mirrored : turned;
    least = std::min(least, misfit);
  }
  const bool shows_a_turn = std::ranges::any_of(
      moments, [](const TurnMoments& one) { return one.cross.determinant() > 0; });
  return !shows_a_turn && mirrored < 0.9 * turned && mirrored < 0.5 ? best : std::nullopt;
}

Rig with_mirrored_imu(const Vector3d& signs, const Observations& seen,
                      std::span<const ImuSample> imu, Rig rig) {
  if (rig.imu) rig.imu->gyro_matrix *= signs.asDiagonal();
  Rig best = rig;
  double highest = -1;
  for (const Vector3d& tried :
       std::array<Vector3d, 4>{signs, -signs, Vector3d::Ones(), -Vector3d::Ones()}) {
    const Rig other = with_accelerometer_signs(tried, rig);
    const double agreement = force_agreement(seen, imu, other).overall;
    if (agreement > highest) best = other;
    highest = std::max(highest, agreement);
  }
  return best;
}

}  // namespace packmap
