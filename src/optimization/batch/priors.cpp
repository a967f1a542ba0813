#include "optimization/batch/priors.h"

namespace packmap {
namespace {

constexpr double kHeldSigma = 1e-9;
// Priors about the present value: they keep a step finite where the data says nothing.
constexpr double kLooseTiltSigma = 0.05;
constexpr double kLooseOffsetSigma = 1;
constexpr double kLooseKnotSigma = 10;
constexpr double kLastKnotSigma = 0.02;
constexpr double kChangeStepSigma = 0.005;
constexpr double kChangeTranslationSigma = 0.003;
constexpr double kGaugeSigma = 1e-4;

// A window sees too little to find the biases afresh, and only nudges those that it inherits.
constexpr double kGyroBiasStep = 1e-4;
constexpr double kAccelBiasStep = 3e-4;

void add_path_priors(const Model& model, const Variables& variables,
                     const AdjustmentSettings& settings, DiagonalPrior& prior) {
  const std::vector<Pose>& knots = model.path.knots();
  for (size_t knot = settings.first_free_knot; knot < knots.size(); ++knot) {
    Vector6d sigmas = Vector6d::Constant(kLooseKnotSigma);
    Vector6d deviations = Vector6d::Zero();
    // The last knot of a piece barely shapes the path, so the least residual could send it
    // anywhere.
    const Time time = model.path.knot_time(knot);
    if ((knot + 1 == knots.size() && settings.first_free_knot == 0) ||
        meets_a_break(settings.breaks, {time, time}))
      sigmas.setConstant(kLastKnotSigma);
    if (settings.level_height) {
      sigmas[5] = settings.motion.level_height;
      deviations[5] = knots[knot].translation.z() - *settings.level_height;
    }
    // Nothing observes the heading and the position of the whole walk, so one knot keeps them.
    if (knot == 1 && settings.anchors.empty()) sigmas.tail<4>().setConstant(kGaugeSigma);
    prior.add(variables.knot(knot), deviations, sigmas);
  }
  if (settings.first_free_knot == 0) {
    // Along gravity, a bias looks like a scale. So if the scale is in doubt, the bias is too.
    const double slack = settings.rig_prior ? kGravity * settings.rig_prior->imu_scale_sigma : 0;
    prior.add(
        variables.bias(0), model.biases[0],
        six_sigmas(settings.motion.gyro_bias, std::max(settings.motion.accel_bias, 2 * slack)));
    return;
  }
  for (size_t bias = 0; bias < model.biases.size(); ++bias) {
    prior.add(variables.bias(bias), Vector6d::Zero(), six_sigmas(kGyroBiasStep, kAccelBiasStep));
  }
}

/// An extrinsic change is mostly a rotation. A camera's translation is held.
void add_change_priors(const Model& model, const Variables& variables, DiagonalPrior& prior) {
  for (size_t sensor = 0; sensor < sensor_count(model.rig); ++sensor) {
    const bool is_camera = sensor >= model.rig.scanners.size();
    ChangeVector sigmas;
    sigmas << six_sigmas(kChangeStepSigma, is_camera ? kHeldSigma : kChangeTranslationSigma),
        is_camera ? kChangeStepSigma : kHeldSigma;
    const std::vector<SensorChange>& changes = sensor_at(model.rig, sensor).changes;
    for (size_t k = 1; k < changes.size(); ++k)
      prior.add(variables.change(sensor, k), values_of(SensorChange{.shift = changes[k].shift}),
                sigmas);
  }
}

void add_rig_priors(const Model& model, const Variables& variables, const RigPrior& belief,
                    DiagonalPrior& prior) {
  for (size_t laser = 0; laser < model.rig.scanners.size(); ++laser) {
    prior.add(variables.scanner(laser),
              local_coordinates(belief.rig.scanners[laser], model.rig.scanners[laser]),
              belief.scanner_sigmas[laser].cwiseMax(kHeldSigma));
  }
  for (size_t i = 0; i < belief.camera_sigmas.size(); ++i) {
    if (!has_lens(model.rig.cameras[i])) continue;
    prior.add(variables.camera(i), local_coordinates(belief.rig.cameras[i], model.rig.cameras[i]),
              belief.camera_sigmas[i].cwiseMax(kHeldSigma));
  }
  if (!model.rig.imu || !belief.rig.imu) return;
  Matrix3d matrix_sigmas = Matrix3d::Constant(belief.imu_skew_sigma);
  matrix_sigmas.diagonal().setConstant(belief.imu_scale_sigma);
  const VectorXd sigmas = matrix_sigmas.reshaped().cwiseMax(kHeldSigma);
  const Matrix3d gyro = (model.rig.imu->gyro_matrix - belief.rig.imu->gyro_matrix).transpose();
  const Matrix3d accel = (model.rig.imu->accel_matrix - belief.rig.imu->accel_matrix).transpose();
  prior.add(variables.imu_axes(0), gyro.reshaped(), sigmas);
  prior.add(variables.imu_axes(3), accel.reshaped(), sigmas);
  prior.add(variables.gravity(),
            VectorXd::Constant(1, model.rig.imu->gravity - belief.rig.imu->gravity),
            VectorXd::Constant(1, std::max(belief.gravity_sigma, kHeldSigma)));
}

/// The bends' prior, chi-square = sum(h^2) / sigma^2, falls if the whole map shrinks, which would
/// bias the range scales. This cancels its gradient with respect to them.
void offset_shrinkage(const Model& model, const Variables& variables, double chi_square,
                      DiagonalPrior& prior) {
  const std::vector<Scanner>& lasers = model.rig.scanners;
  for (size_t laser = 0; laser < lasers.size() && variables.scanner(laser) != kHeld; ++laser) {
    prior.gradient[variables.scanner(laser) + scanner_index::kRangeScale] -=
        chi_square / (lasers[laser].range_scale * static_cast<double>(lasers.size()));
  }
}

void add_surface_priors(const Model& model, const Variables& variables,
                        const AdjustmentSettings& settings, DiagonalPrior& prior) {
  const double bend_sigma = settings.bend_sigma;
  for (size_t i = 0; i < model.surfaces.size(); ++i) {
    if (variables.plane(i) == kHeld) continue;
    const Surface& surface = model.surfaces[i];
    const Vector2d tilt = surface.plane.tilt_from_kind();
    const Vector2d sigmas =
        surface.plane.tilt_sigmas(kLooseTiltSigma * settings.plumb_factor) / settings.plumb_factor;
    prior.add(variables.plane(i), Vector3d(tilt.x(), tilt.y(), 0),
              Vector3d(sigmas.x(), sigmas.y(), kLooseOffsetSigma));
    const VectorXd& heights = surface.bend.heights();
    prior.add(variables.bend(i), heights, VectorXd::Constant(heights.size(), bend_sigma));
    if (variables.bend(i) != kHeld)
      offset_shrinkage(model, variables, heights.squaredNorm() / square(bend_sigma), prior);
  }
}

}  // namespace

DiagonalPrior priors_of(const Model& model, const Variables& variables,
                        const AdjustmentSettings& settings) {
  DiagonalPrior prior(variables.count());
  add_path_priors(model, variables, settings, prior);
  if (settings.rig_prior) add_rig_priors(model, variables, *settings.rig_prior, prior);
  add_change_priors(model, variables, prior);
  add_surface_priors(model, variables, settings, prior);
  return prior;
}

}  // namespace packmap
