#pragma once

#include <optional>

#include "common/results/control_point.h"
#include "common/results/path_spread.h"
#include "optimization/batch/motion_priors.h"
#include "optimization/batch/track_factors.h"
#include "optimization/batch/variables.h"
#include "optimization/linear/frontal_solver.h"
#include "sensors/inertial.h"

namespace packmap {

/// What is believed of the rig before the data is looked at. A sigma of 0 holds the value.
struct RigPrior {
  Rig rig;
  std::vector<ScannerVector> scanner_sigmas;
  double imu_scale_sigma = 0;
  double imu_skew_sigma = 0;
  std::vector<CameraVector> camera_sigmas;
  double gravity_sigma = 0;
  /// The data has shown a scale to be far off, so the scanners' ranges may be too.
  bool doubts_ranges = false;
};

struct AdjustmentSettings {
  size_t first_free_knot = 0;
  /// Added to the noise of each point, for what the model of its surface leaves out.
  double surface_noise = 0.01;
  /// The prior of the surfaces' non-planarity, in metres. 0 holds their bend fields.
  double bend_sigma = 0;
  /// The rig is held if there is no prior.
  std::optional<RigPrior> rig_prior;
  /// In order of time. If there are any, they hold the walk in place instead of its start.
  std::span<const Anchor> anchors;
  /// Of the cameras. They need all knots free.
  std::span<const TrackFactor> tracks;

  /// No residual reaches across these times.
  std::span<const TimeRange> breaks;
  /// The height at which the body stays, for a walk that sees no floor.
  std::optional<double> level_height;
  /// How many times noisier the IMU is than the rig states.
  double gyro_noise_factor = kImuNoiseFactor;
  double accel_noise_factor = kImuNoiseFactor;
  /// What is added to that, for a slow IMU whose samples were filled up.
  InterpolationNoise interpolation_noise;
  /// The IMU's readings are left out in these times.
  ImuOutages imu_outages;
  /// A residual of the gyro (rad/s), or of the accelerometer (m/s^2), that counts half. Larger ones
  /// count ever less, by Cauchy's loss.
  Vector2d imu_outlier_scales = Vector2d::Constant(std::numeric_limits<double>::infinity());
  /// How many times more firmly than builders would, walls are held plumb and floors level.
  double plumb_factor = 1;
  MotionPriors motion;
};

/// The batch least-squares problem over the spline, the surfaces, the IMU and the rig (Karam, eq.
/// 6.16), for given correspondences, linearised at the model as it stands.
class Adjustment {
 public:
  /// Without IMU samples, the lasers alone shape the path.
  Adjustment(const Model& model, std::span<const Correspondence> correspondences,
             std::span<const ImuSample> imu, const AdjustmentSettings& settings);

  /// Takes one Gauss-Newton step with robust weights, and returns how far it moved the knots, as a
  /// root mean square. Empty, with the model unchanged, if the problem has no solution.
  std::optional<double> step(Model& model) const;

  /// The same, but the step is evaluated first, and halved for as long as it would raise the cost.
  /// `cost_of` gives the cost of the measurements; that of the priors is added here.
  std::optional<double> damped_step(Model& model,
                                    const std::function<double(const Model&)>& cost_of) const;

  /// At these places. It has none if the problem has no solution.
  [[nodiscard]] PathSpread spread(const PoseSpline& path, std::vector<PlaceSpread> places) const;

  [[nodiscard]] bool is_solvable() const { return is_solvable_; }
  [[nodiscard]] const Variables& variables() const { return variables_; }
  [[nodiscard]] double variance(const SparseRow& function) const {
    return solver_.variance(function);
  }

 private:
  Variables variables_;
  DiagonalPrior prior_;
  FrontalSolver solver_;
  bool is_solvable_ = false;
};

}  // namespace packmap
