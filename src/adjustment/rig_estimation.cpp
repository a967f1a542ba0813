#include "adjustment/rig_estimation.h"

namespace packmap {
namespace {

constexpr ScannerSigmas kDrawingSigmas{.rotation = radians(5),
                                       .translation = 0.2,
                                       .time_offset = 0.02,
                                       .sweep_time = 0.01,
                                       .range_scale = 0.002,
                                       .range_offset = 0.02,
                                       .angle_scale = 0.002};
// An estimate less sure than this is no better than a drawing.
constexpr ScannerSigmas kUsefulSigmas{.rotation = radians(0.3),
                                      .translation = 0.02,
                                      .time_offset = 0.003,
                                      .sweep_time = 0.003,
                                      .range_scale = 0.01,
                                      .range_offset = 0.005,
                                      .angle_scale = 0.0007};
constexpr double kImuAxisSigma = 0.002;
constexpr double kLeastRealSkew = 5e-4;

}  // namespace

RigPrior prior_for(const Rig& given) {
  RigPrior prior{
      given, {given.scanners.size(), kDrawingSigmas.vector()}, kImuAxisSigma, kImuAxisSigma};
  for (size_t laser = 0; laser < given.scanners.size(); ++laser) {
    prior.scanner_sigmas[laser][scanner_index::kRangeScale] *= given.scanners[laser].range_scale;
    // A full turn is a full turn, and a sweep that is taken as rigid has no length to find.
    if (given.scanners[laser].is_3d()) prior.scanner_sigmas[laser][scanner_index::kAngleScale] = 0;
    if (given.scanners[laser].is_3d() && given.scanners[laser].sweep_time == 0)
      prior.scanner_sigmas[laser][scanner_index::kSweepTime] = 0;
  }
  // Without an IMU, the first laser's mounting and clock define the body's.
  if (!given.imu) prior.scanner_sigmas[0].head<scanner_index::kTimeOffset + 1>().setZero();
  return prior;
}

std::vector<ScannerVector> scanner_sigmas(const Adjustment& adjustment, const RigPrior& prior) {
  std::vector<ScannerVector> sigmas(prior.scanner_sigmas.size(), ScannerVector::Zero());
  for (size_t laser = 0; laser < sigmas.size(); ++laser) {
    for (int i = 0; i < scanner_index::kCount; ++i) {
      if (prior.scanner_sigmas[laser][i] == 0) continue;
      const int variable = Variables::within(adjustment.variables().laser(laser), i);
      sigmas[laser][i] = std::sqrt(adjustment.variance(SparseRow().add(variable, 1.0)));
    }
  }
  return sigmas;
}

bool hold_unobservable(const std::vector<ScannerVector>& sigmas, RigPrior& prior) {
  bool changed = false;
  for (size_t laser = 0; laser < sigmas.size(); ++laser) {
    const Eigen::Array<bool, scanner_index::kCount, 1> is_unobservable =
        sigmas[laser].array() > kUsefulSigmas.vector().array();
    changed = changed || is_unobservable.any();
    prior.scanner_sigmas[laser] = is_unobservable.select(0, prior.scanner_sigmas[laser]);
  }
  return changed;
}

void hold_square_imu(const Rig& estimate, RigPrior& prior) {
  if (!estimate.imu || !prior.rig.imu) return;
  // The symmetric part is the skew proper. The rest is a turn, which the lasers' mountings share.
  const Matrix3d change = estimate.imu->gyro_matrix - prior.rig.imu->gyro_matrix;
  const Matrix3d shear = ((change + change.transpose()) / 2).triangularView<Eigen::StrictlyLower>();
  if (shear.norm() < kLeastRealSkew) prior.imu_skew_sigma = 0;
}

void hold_reference_scale(const Rig& estimate, const std::vector<ScannerVector>& sigmas,
                          RigPrior& prior) {
  using scanner_index::kRangeScale;
  std::vector<double> errors;
  for (size_t laser = 0; laser < sigmas.size(); ++laser) {
    if (prior.scanner_sigmas[laser][kRangeScale] == 0) return;
    errors.push_back(estimate.scanners[laser].range_scale - prior.rig.scanners[laser].range_scale);
  }
  const auto nearest = std::ranges::min_element(errors, {}, [](double e) { return std::abs(e); });
  const auto laser = static_cast<size_t>(nearest - errors.begin());
  // Lasers that agree among themselves are unlikely all to be wrong alike, so they get the benefit
  // of the doubt against an IMU whose own scale is uncertain.
  const double disagreement = std::ranges::max(errors) - std::ranges::min(errors);
  const double tolerated_sigmas = disagreement < 4e-4 ? 5 : 0.5;
  if (std::abs(*nearest) < tolerated_sigmas * sigmas[laser][kRangeScale]) {
    prior.scanner_sigmas[laser][kRangeScale] = 0;
  }
}

}  // namespace packmap
