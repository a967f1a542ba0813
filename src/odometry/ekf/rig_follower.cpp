#include "odometry/ekf/rig_follower.h"

#include "common/base/statistics.h"

namespace packmap {
namespace {

constexpr double kCollapsedRatio = 0.6;

Matrix6d rotation_noise(double variance) {
  Matrix6d noise = Matrix6d::Zero();
  noise.diagonal().head<3>().setConstant(variance);
  return noise;
}

}  // namespace

bool RigFollower::MatchedRatio::collapses(const MatchCount& total) {
  const MatchCount before = std::exchange(counted, total);
  if (total.tried == before.tried) return false;
  const double ratio = ratio_of(total.matched - before.matched, total.tried - before.tried);
  recent = std::lerp(recent, ratio, 0.3);
  usual = std::lerp(usual, ratio, 0.02);
  return recent < kCollapsedRatio * usual;
}

void RigFollower::note(size_t sensor, const Eigen::Vector4d& change,
                       const Eigen::Matrix4d& covariance, Time time) {
  SensorHistory& history = histories_[sensor];
  if (history.empty() || time - history.back().time > std::chrono::milliseconds(990))
    history.push_back({time, change, covariance});
}

void RigFollower::keep_up(double seconds, std::span<const double> factors,
                          std::span<const MatchCount> matches, FilterState& state) {
  for (size_t i = 0; i < rig_.scanners.size(); ++i) {
    const int first = FilterState::calibration_index(i);
    Eigen::Vector4d change = Eigen::Vector4d::Zero();
    Eigen::Matrix4d covariance = Eigen::Matrix4d::Zero();
    change.head<3>() = local_coordinates(rig_.scanners[i], state.scanners()[i]).head<3>();
    covariance.topLeftCorner<3, 3>() = state.covariance<3>(first);
    note(i, change, covariance, state.body().time);
    const double wander = ratios_[i].collapses(matches[i]) ? options_.rotation_after_collapse
                                                           : factors[i] * options_.scanner_rotation;
    state.add_noise(first, rotation_noise(seconds * square(wander)));
  }
  for (size_t i = 0; i < state.cameras().size(); ++i) {
    const int first = state.index_of_camera(i);
    const double factor = std::min(factors[rig_.scanners.size() + i], 2.0);
    const std::array followed{0, 1, 2, camera_index::kZoom};
    note(rig_.scanners.size() + i,
         local_coordinates(rig_.cameras[i], state.cameras()[i].camera)(followed),
         state.covariance<camera_index::kCount>(first)(followed, followed), state.body().time);
    state.add_noise(first, rotation_noise(seconds * square(factor * options_.camera_rotation)));
    state.add_noise(first + camera_index::kZoom,
                    (seconds * square(factor * options_.zoom) * Vector6d::Unit(0)).asDiagonal());
  }
}

}  // namespace packmap
