#include "loop_closure/search/drift_model.h"

#include "common/geometry/pieces.h"

namespace packmap {
namespace {

constexpr double kDriftSigmas = 3;
// In rad for each metre, of a path that no IMU keeps upright.
constexpr double kTiltDriftWithoutGravity = radians(0.01);

Vector6d variance_growth(const Odometry& odometry, TimeRange range) {
  return (covariance_at(odometry.covariances, range.end) -
          covariance_at(odometry.covariances, range.begin))
      .diagonal()
      .cwiseAbs();
}

/// The drift in plan that the odometry admits. A blind stretch counts even if the filter has since
/// grown sure again, since it is then sure only of the surfaces around it.
double stated_level(const Odometry& odometry, TimeRange visits) {
  if (odometry.covariances.empty() || meets_a_break(odometry.breaks, visits))
    return std::numeric_limits<double>::infinity();
  Vector6d growth = variance_growth(odometry, visits);
  for (const UnconstrainedStretch& blind : odometry.unconstrained_stretches) {
    const TimeRange between = common_part(blind.range, visits);
    if (between.begin < between.end) growth += variance_growth(odometry, between);
  }
  return kDriftSigmas * std::sqrt(growth.segment<2>(3).sum());
}

}  // namespace

DriftModel::DriftModel(const Odometry& odometry, TimeRange visits, double metres,
                       const LoopSearchOptions& options)
    : odometry_(odometry), visits_(visits), metres_(metres), options_(options) {
  const Vector6d growth = variance_growth(odometry, visits);
  const double tilt_drift = odometry.knows_gravity ? 0 : kTiltDriftWithoutGravity * metres;
  tilt_ = kDriftSigmas * std::sqrt(growth.head<2>().sum()) + tilt_drift;
  // A loop reaches at most half its length from its start, and its tilt grows on the way.
  height_ = kDriftSigmas * std::sqrt(growth[5]) + tilt_drift * metres / 8;
}

bool DriftModel::is_vouched_for() const {
  return stated_level(odometry_, visits_) < expected().level;
}

DriftBounds DriftModel::expected() const {
  return {.level = 0.25 + 0.003 * metres_,
          .height = 0.2 + 0.001 * metres_,
          .heading = radians(1 + 0.005 * metres_),
          .tilt = DriftBounds().tilt + tilt_};
}

DriftBounds DriftModel::possible() const {
  const DriftBounds usual = expected();
  return {
      .level = std::max(usual.level, std::min(0.06 * metres_, options_.max_drift)),
      .height = std::min(0.2 + 0.01 * metres_, options_.candidate_height) + height_,
      .heading = std::max(usual.heading, std::min(radians(0.1) * metres_, options_.max_drift_rad)),
      .tilt = usual.tilt};
}

DriftBounds DriftModel::when_lost() const {
  return {.level = 0.25 * metres_,
          .height = options_.candidate_height + height_,
          .heading = std::min(radians(0.5) * metres_, radians(80)),
          .tilt = expected().tilt};
}

}  // namespace packmap
