#include "planar/guide_path.h"

namespace packmap {
namespace {

// A walker's accelerations average out over this time, to either side.
constexpr double kLevellingSeconds = 2.5;

struct GyroPath {
  std::vector<Quaterniond> attitudes;
  std::vector<Vector3d> forces;  ///< in the frame that the gyro holds, summed up to each time
};

GyroPath follow_gyro(std::span<const Time> times, const ImuSeries& imu, const Vector3d& bias) {
  GyroPath path;
  InertialState state{.time = times[0], .gyro_bias = bias};
  for (const Time time : times) {
    state = integrated(state, imu, time);
    path.attitudes.push_back(state.world_from_body.rotation);
    path.forces.emplace_back(state.velocity +
                             kGravity * to_seconds(time - times[0]) * Vector3d::UnitZ());
  }
  return path;
}

/// The mean force about each time. Two passes of a box make a triangle, which a start or a stop
/// leaks less into.
std::vector<Vector3d> ups_along(std::span<const Time> times, const GyroPath& path) {
  const auto differences = [&](const std::vector<Vector3d>& sums) {
    std::vector<Vector3d> means(times.size());
    for (size_t i = 0, first = 0, last = 0; i < times.size(); ++i) {
      while (to_seconds(times[i] - times[first]) > kLevellingSeconds) ++first;
      while (last + 1 < times.size() && to_seconds(times[last] - times[i]) < kLevellingSeconds)
        ++last;
      means[i] = (sums[last] - sums[first]).normalized();
    }
    return means;
  };
  std::vector<Vector3d> sums = differences(path.forces);
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  return differences(sums);
}

/// In a frame that a biased gyro holds, gravity seems to turn. This is the part of the bias that
/// does so.
Vector3d tilting_bias(std::span<const Time> times, const GyroPath& path) {
  const std::vector<Vector3d> ups = ups_along(times, path);
  Matrix3d hessian = 1e-2 * Matrix3d::Identity();
  Vector3d gradient = Vector3d::Zero();
  Matrix3d turned = Matrix3d::Zero();
  for (size_t i = 1, first = 0; i < times.size(); ++i) {
    turned += to_seconds(times[i] - times[i - 1]) * path.attitudes[i].toRotationMatrix();
    if (to_seconds(times[i] - times[first]) < 2 * kLevellingSeconds) continue;
    const Matrix3d by_bias = -skew(ups[i]) * std::exchange(turned, Matrix3d::Zero());
    hessian += by_bias.transpose() * by_bias;
    gradient += by_bias.transpose() * (ups[i] - ups[std::exchange(first, i)]);
  }
  const Vector3d bias = hessian.ldlt().solve(gradient);
  const Vector3d up = path.attitudes[0].conjugate() * ups[0];
  return bias - up * up.dot(bias);
}

std::vector<Quaterniond> levelled_attitudes(std::span<const Time> times, const ImuSeries& imu) {
  GyroPath path =
      follow_gyro(times, imu, tilting_bias(times, follow_gyro(times, imu, Vector3d::Zero())));
  const std::vector<Vector3d> ups = ups_along(times, path);
  Quaterniond level_from_held = Quaterniond::Identity();
  for (size_t i = 0; i < times.size(); ++i) {
    if (!ups[i].isZero())
      level_from_held = (Quaterniond::FromTwoVectors(level_from_held * ups[i], Vector3d::UnitZ()) *
                         level_from_held)
                            .normalized();
    path.attitudes[i] = level_from_held * path.attitudes[i];
  }
  return std::move(path.attitudes);
}

}  // namespace

Vector3d up_in_body(std::span<const ImuSample> imu) {
  Vector3d sum = Vector3d::Zero();
  for (const ImuSample& sample : imu) sum += sample.accel;
  return imu.empty() ? Vector3d::UnitZ() : sum.normalized();
}

Trajectory guide_path(std::span<const Time> times, const std::optional<ImuSeries>& imu,
                      std::span<const WheelOdometry> wheels) {
  Trajectory rolled;
  for (const WheelOdometry& sample : wheels) rolled.append(sample.time, sample.odometry_from_body);
  if (wheels.empty()) rolled.append(times[0], {});
  const std::vector<Quaterniond> attitudes =
      imu ? levelled_attitudes(times, *imu) : std::vector<Quaterniond>();
  Trajectory guide;
  Pose pose;
  for (size_t i = 0; i < times.size(); ++i) {
    const Pose step = rolled.at(times[std::max<size_t>(i, 1) - 1]).inverse() * rolled.at(times[i]);
    pose = pose * step;
    pose.translation.z() = 0;
    if (imu) pose.rotation = attitudes[i];
    guide.append(times[i], pose);
  }
  return guide;
}

}  // namespace packmap
