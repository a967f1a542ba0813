#include "optimization/batch/rig_estimation.h"

#include <numeric>

#include "common/base/parallel.h"

namespace packmap {
namespace {

// An estimate less sure than this is no better than a drawing.
constexpr ScannerSigmas kUsefulSigmas{.rotation = radians(0.3),
                                      .translation = 0.02,
                                      .time_offset = 0.003,
                                      .sweep_time = 0.003,
                                      .range_scale = 0.01,
                                      .range_offset = 0.005,
                                      .angle_scale = 0.0007,
                                      .clock_drift_ppm = INFINITY};

// An IMU tells the size of a map no better, whatever its covariance says.
constexpr double kMinRealRangeError = 0.008;
// On a long walk the scale's sigma shrinks far below its bias, which reaches half of this.
constexpr double kMinRealSharedError = 0.002;
// Of the scales of sound lasers that triangulate.
constexpr double kWidestUsualDisagreement = 0.015;
// In m. Surfels that are seen twice shorten a range by up to 1 cm; those seen once, by 3 to 7.
constexpr double kSuspectShortening = 0.025;
// In s, from the epoch to the far end of the walk.
constexpr double kMinRealDrift = 3e-4;
constexpr double kMinRealSkew = 5e-4;
constexpr CameraSigmas kUsefulCameraSigmas{.rotation = radians(0.3),
                                           .translation = 0.02,
                                           .time_offset = 0.003,
                                           .readout_time = 0.003,
                                           .lens = 0.5};

// A tracker's errors are not independent, and bias a lens by up to this much.
constexpr CameraSigmas kMinRealCameraChange{.readout_time = 0.003, .lens = 0.3};

CameraSigmas drawn_camera_sigmas(const Rig& given) {
  // Without a range sensor, a wide prior on the lever arm would be paid for in the size of the map.
  return {.rotation = radians(5),
          .translation = given.scanners.empty() ? 0.03 : 0.2,
          .time_offset = 0.02,
          .readout_time = 0.01,
          .lens = 1};
}

/// Without an IMU, the first scanner's mounting and clock define the body's. A depth image is
/// stamped less surely than its colour image, so there the camera's clock does.
void define_body(RigPrior& prior) {
  if (prior.scanner_sigmas.empty()) return;
  const bool is_depth = prior.rig.scanners[0].kind == ScannerKind::kDepthCamera;
  prior.scanner_sigmas[0].head(scanner_index::kTimeOffset + (is_depth ? 0 : 1)).setZero();
  if (is_depth && !prior.camera_sigmas.empty())
    prior.camera_sigmas[0].head<camera_index::kTimeOffset + 1>().setZero();
}

/// Surfels bias a range's scale and offset, and most where all ranges are alike, so that only their
/// sum shows. Then the nearest estimate is so by chance, and the surest offset marks the laser to
/// go by.
size_t reference_scanner(std::span<const double> scale_errors,
                         std::span<const ScannerVector> sigmas, SurfelShare surfels) {
  const auto [least, greatest] = std::ranges::minmax(scale_errors);
  if (surfels == SurfelShare::kMost && greatest - least < kMinRealRangeError) {
    const auto doubt = [](const ScannerVector& of_one) {
      const double sigma = of_one[scanner_index::kRangeOffset];
      return sigma > 0 ? sigma : INFINITY;
    };
    return std::ranges::min_element(sigmas, {}, doubt) - sigmas.begin();
  }
  return std::ranges::min_element(scale_errors, {}, [](double e) { return std::abs(e); }) -
         scale_errors.begin();
}

}  // namespace

RigPrior prior_for(const Rig& given, const RigPriorOptions& options) {
  RigPrior prior{.rig = given,
                 .scanner_sigmas = {given.scanners.size(), options.scanner.vector()},
                 .imu_scale_sigma = options.imu_axes,
                 .imu_skew_sigma = options.imu_axes,
                 .gravity_sigma = options.gravity};
  for (size_t scanner = 0; scanner < given.scanners.size(); ++scanner) {
    prior.scanner_sigmas[scanner][scanner_index::kRangeScale] *=
        given.scanners[scanner].range_scale;
    // A full turn is a full turn, and a sweep that is taken as rigid has no length to find.
    if (given.scanners[scanner].is_3d())
      prior.scanner_sigmas[scanner][scanner_index::kAngleScale] = 0;
    if (given.scanners[scanner].is_3d() &&
        given.scanners[scanner].kind != ScannerKind::kDepthCamera &&
        given.scanners[scanner].sweep_time == 0)
      prior.scanner_sigmas[scanner][scanner_index::kSweepTime] = 0;
  }
  prior.camera_sigmas.assign(given.cameras.size(), drawn_camera_sigmas(given).vector());
  for (size_t i = 0; i < given.cameras.size(); ++i) {
    // Its depth images were turned into points with the lens as given.
    if (!given.cameras[i].depth_topic.empty())
      prior.camera_sigmas[i].tail<camera_index::kLensCount>().setZero();
  }
  if (!given.imu) define_body(prior);
  return prior;
}

void allow_clock_drift(RigPrior& prior, const RigPriorOptions& options) {
  for (size_t i = 0; i < prior.scanner_sigmas.size(); ++i) {
    if (prior.scanner_sigmas[i][scanner_index::kTimeOffset] > 0 &&
        prior.rig.scanners[i].kind != ScannerKind::kDepthCamera)
      prior.scanner_sigmas[i][scanner_index::kClockDrift] = options.clock_drift;
  }
}

void hold_steady_clocks(const Rig& estimate, const std::vector<ScannerVector>& sigmas,
                        TimeRange walk, RigPrior& prior) {
  for (size_t i = 0; i < sigmas.size(); ++i) {
    const Scanner& found = estimate.scanners[i];
    const double change = std::abs(found.clock_drift_ppm - prior.rig.scanners[i].clock_drift_ppm);
    const double lever = to_seconds(
        std::max(abs(walk.begin - found.clock_epoch), abs(walk.end - found.clock_epoch)));
    if (change < 4 * sigmas[i][scanner_index::kClockDrift] || 1e-6 * change * lever < kMinRealDrift)
      prior.scanner_sigmas[i][scanner_index::kClockDrift] = 0;
  }
}

void widen_pressed_priors(const Rig& estimate, RigPrior& prior, double sigmas,
                          const RigPriorOptions& options) {
  using scanner_index::kRangeScale;
  for (size_t i = 0; i < estimate.scanners.size(); ++i) {
    if (std::abs(estimate.scanners[i].range_scale / prior.rig.scanners[i].range_scale - 1) >
        sigmas * options.scanner.range_scale)
      prior.doubts_ranges = true;
  }
  if (estimate.imu && prior.rig.imu) {
    const auto presses = [&](Matrix3d Imu::* matrix) {
      return (*estimate.imu.*matrix - *prior.rig.imu.*matrix).diagonal().cwiseAbs().maxCoeff() >
             sigmas * options.imu_axes;
    };
    // The motion tells only the ratio of the accelerometer's scale to that of the ranges.
    if (presses(&Imu::accel_matrix)) prior.doubts_ranges = true;
    // The skew stays narrow, since its prior defines the body's axes.
    if (prior.doubts_ranges || presses(&Imu::gyro_matrix))
      prior.imu_scale_sigma = options.cheap_scale;
  }
  // A lidar times its pulses with a crystal. If it and the accelerometer were both free, a steady
  // walk would let the map shrink with nothing to stop it.
  const auto lidar = std::ranges::find(estimate.scanners, ScannerKind::kLidar, &Scanner::kind);
  for (size_t i = 0; prior.doubts_ranges && i < estimate.scanners.size(); ++i) {
    double& sigma = prior.scanner_sigmas[i][kRangeScale];
    if (std::cmp_equal(i, lidar - estimate.scanners.begin())) sigma = 0;
    if (sigma > 0) sigma = options.cheap_scale * prior.rig.scanners[i].range_scale;
  }
}

std::vector<ScannerVector> scanner_sigmas(const Adjustment& adjustment, const RigPrior& prior) {
  std::vector<ScannerVector> sigmas(prior.scanner_sigmas.size(), ScannerVector::Zero());
  for_each_index(sigmas.size() * scanner_index::kCount, [&](size_t entry) {
    const size_t scanner = entry / scanner_index::kCount;
    const auto i = static_cast<int>(entry % scanner_index::kCount);
    if (prior.scanner_sigmas[scanner][i] == 0) return;
    const int variable = Variables::within(adjustment.variables().scanner(scanner), i);
    sigmas[scanner][i] = std::sqrt(adjustment.variance(SparseRow().add(variable, 1.0)));
  });
  return sigmas;
}

bool hold_unobservable(const std::vector<ScannerVector>& sigmas, SurfelShare surfels,
                       RigPrior& prior) {
  using Flags = Eigen::Array<bool, scanner_index::kCount, 1>;
  constexpr int kExtrinsicCount = scanner_index::kTimeOffset + 1;
  Flags waits = Flags::Constant(false);
  bool changed = false;
  for (size_t scanner = 0; scanner < sigmas.size(); ++scanner) {
    const Flags holds = sigmas[scanner].array() > kUsefulSigmas.vector().array() && !waits;
    if (surfels == SurfelShare::kMost)
      waits.head<kExtrinsicCount>() = (waits || holds).head<kExtrinsicCount>();
    changed = changed || holds.any();
    prior.scanner_sigmas[scanner] = holds.select(0, prior.scanner_sigmas[scanner]);
  }
  return changed;
}

bool hold_shrinking_ranges(const Rig& estimate, RigPrior& prior) {
  using namespace scanner_index;
  if (estimate.scanners.empty() || has_3d_scanner(estimate)) return false;
  for (size_t i = 0; i < estimate.scanners.size(); ++i) {
    if (prior.scanner_sigmas[i][kRangeOffset] == 0 ||
        estimate.scanners[i].range_offset > prior.rig.scanners[i].range_offset - kSuspectShortening)
      return false;
  }
  for (ScannerVector& sigmas : prior.scanner_sigmas)
    sigmas[kRangeScale] = sigmas[kRangeOffset] = sigmas[kAngleScale] = 0;
  return true;
}

bool review_camera(const Adjustment& adjustment, const Rig& estimate, size_t camera,
                   RigPrior& prior, CameraFit& fit) {
  const CameraVector change =
      local_coordinates(prior.rig.cameras[camera], estimate.cameras[camera]);
  bool holds_more = false;
  for (int i = 0; i < camera_index::kCount; ++i) {
    double& allowed = prior.camera_sigmas[camera][i];
    if (allowed == 0) continue;
    const double sigma = std::sqrt(adjustment.variance(
        SparseRow().add(Variables::within(adjustment.variables().camera(camera), i), 1.0)));
    const bool is_unobservable = sigma > kUsefulCameraSigmas.vector()[i];
    const bool is_as_built =
        i > camera_index::kTimeOffset &&
        std::abs(change[i]) < std::max(3 * sigma, kMinRealCameraChange.vector()[i]);
    fit.sigmas[i] = is_unobservable || is_as_built ? 0 : sigma;
    if (is_unobservable) fit.unobservable.push_back(i);
    if (fit.sigmas[i] > 0) continue;
    allowed = 0;
    holds_more = true;
  }
  return holds_more;
}

void hold_square_imu(const Rig& estimate, RigPrior& prior) {
  if (!estimate.imu || !prior.rig.imu) return;
  // The symmetric part is the skew proper. The rest is a rotation, which the lasers' extrinsics
  // share.
  const Matrix3d change = estimate.imu->gyro_matrix - prior.rig.imu->gyro_matrix;
  const Matrix3d shear = ((change + change.transpose()) / 2).triangularView<Eigen::StrictlyLower>();
  if (shear.norm() < kMinRealSkew) prior.imu_skew_sigma = 0;
}

void hold_reference_scale(const Rig& estimate, const std::vector<ScannerVector>& sigmas,
                          SurfelShare surfels, RigPrior& prior) {
  using scanner_index::kRangeScale;
  if (sigmas.empty()) return;
  std::vector<double> errors;
  for (size_t scanner = 0; scanner < sigmas.size(); ++scanner) {
    if (prior.scanner_sigmas[scanner][kRangeScale] == 0) return;
    errors.push_back(estimate.scanners[scanner].range_scale -
                     prior.rig.scanners[scanner].range_scale);
  }
  const size_t scanner = reference_scanner(errors, sigmas, surfels);
  // Lasers that agree among themselves are unlikely all to be wrong alike, so they get the benefit
  // of the doubt against an IMU whose own scale is uncertain.
  const double disagreement = std::ranges::max(errors) - std::ranges::min(errors);
  const double sigma = sigmas[scanner][kRangeScale];
  const double benefit_of_doubt =
      disagreement < 4e-4 ? std::max(5 * sigma, kMinRealSharedError) : sigma / 2;
  const double tolerated = prior.doubts_ranges || surfels != SurfelShare::kNone
                               ? std::max(3 * sigma, kMinRealRangeError)
                               : benefit_of_doubt;
  if (std::abs(errors[scanner]) >= tolerated) return;
  prior.scanner_sigmas[scanner][kRangeScale] = 0;
  // Among cheap sensors none is likely to be the right one, so it is their mean that stays as
  // given. A laser that sees only near surfaces does not show that it triangulates.
  if (prior.doubts_ranges && disagreement < kWidestUsualDisagreement &&
      std::ranges::any_of(estimate.scanners, triangulates))
    prior.rig.scanners[scanner].range_scale +=
        errors[scanner] -
        std::reduce(errors.begin(), errors.end()) / static_cast<double>(errors.size());
}

}  // namespace packmap
