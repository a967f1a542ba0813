#include "odometry/planar/guide_path.h"

#include "common/base/statistics.h"
#include "common/geometry/path_bending.h"

namespace packmap {
namespace {

constexpr Duration kLiftMargin = std::chrono::milliseconds(700);

struct GyroPath {
  std::vector<Quaterniond> attitudes;
  std::vector<Vector3d> forces;  ///< in the frame that the gyro holds, summed up to each time
};

/// `rolled` holds the wheels' pose at each time.
GyroPath follow_gyro(std::span<const Time> times, const ImuSeries& imu,
                     std::span<const Pose> rolled, const Vector3d& bias) {
  GyroPath path;
  Quaterniond attitude = Quaterniond::Identity();
  Vector3d force = Vector3d::Zero();
  for (size_t i = 0; i < times.size(); ++i) {
    const size_t before = std::max<size_t>(i, 1) - 1;
    const Vector3d rolled_turn = log_rotation((rolled[before].inverse() * rolled[i]).rotation);
    Time time = times[before];
    for (const ImuStep& step : imu.steps(time, times[i])) {
      const double dt = to_seconds(step.end - std::exchange(time, step.end));
      const Vector3d rate = step.is_gyro_out
                                ? Vector3d(rolled_turn / to_seconds(times[i] - times[before]))
                                : Vector3d(step.gyro - bias);
      const Quaterniond half_turn = exp_rotation(dt / 2 * rate);
      if (!step.is_accelerometer_out) force += dt * (attitude * half_turn * step.accel);
      attitude = (attitude * half_turn * half_turn).normalized();
    }
    path.attitudes.push_back(attitude);
    path.forces.push_back(force);
  }
  return path;
}

/// The mean force about each time. Two passes of a box make a triangle, which a start or a stop
/// leaks less into.
std::vector<Vector3d> ups_along(std::span<const Time> times, const GyroPath& path,
                                const GuideOptions& options) {
  const auto differences = [&](const std::vector<Vector3d>& sums) {
    std::vector<Vector3d> means(times.size());
    for (size_t i = 0, first = 0, last = 0; i < times.size(); ++i) {
      while (to_seconds(times[i] - times[first]) > options.levelling_time) ++first;
      while (last + 1 < times.size() && to_seconds(times[last] - times[i]) < options.levelling_time)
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
Vector3d tilting_bias(std::span<const Time> times, const GyroPath& path,
                      const GuideOptions& options) {
  const std::vector<Vector3d> ups = ups_along(times, path, options);
  Matrix3d hessian = 1e-2 * Matrix3d::Identity();
  Vector3d gradient = Vector3d::Zero();
  Matrix3d turned = Matrix3d::Zero();
  for (size_t i = 1, first = 0; i < times.size(); ++i) {
    turned += to_seconds(times[i] - times[i - 1]) * path.attitudes[i].toRotationMatrix();
    if (to_seconds(times[i] - times[first]) < 2 * options.levelling_time) continue;
    const Matrix3d jacobian_bias = -skew(ups[i]) * std::exchange(turned, Matrix3d::Zero());
    hessian += jacobian_bias.transpose() * jacobian_bias;
    gradient += jacobian_bias.transpose() * (ups[i] - ups[std::exchange(first, i)]);
  }
  const Vector3d bias = hessian.ldlt().solve(gradient);
  const Vector3d up = path.attitudes[0].conjugate() * ups[0];
  return bias - up * up.dot(bias);
}

std::vector<Quaterniond> levelled_attitudes(std::span<const Time> times, const ImuSeries& imu,
                                            std::span<const Pose> rolled,
                                            const GuideOptions& options) {
  const Vector3d bias =
      tilting_bias(times, follow_gyro(times, imu, rolled, Vector3d::Zero()), options);
  GyroPath path = follow_gyro(times, imu, rolled, bias);
  const std::vector<Vector3d> ups = ups_along(times, path, options);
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

/// A robot on a floor keeps its tilt, also over a sill. The times reach a little farther, since it
/// is level at the moment it leaves the floor.
std::vector<SensorFault> find_lifts(std::span<const Time> times,
                                    std::span<const Quaterniond> attitudes,
                                    const GuideOptions& options) {
  Vector3d usual_up;
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> values;
    for (const Quaterniond& one : attitudes)
      values.push_back((one.conjugate() * Vector3d::UnitZ())[axis]);
    usual_up[axis] = median(values);
  }
  std::vector<SensorFault> lifts;
  for (size_t i = 0; i < times.size(); ++i) {
    if ((attitudes[i] * usual_up.normalized()).z() < std::cos(options.tilt_of_a_lifted_robot))
      lifts.push_back({{times[i] - kLiftMargin, times[i] + kLiftMargin},
                       FaultySensor::kWheels,
                       FaultCause::kLifted});
  }
  return merged_faults(std::move(lifts));
}

/// The count before and after a gap is still good, but not the straight line between.
std::vector<SensorFault> find_wheel_silences(std::span<const WheelOdometry> wheels, TimeRange walk,
                                             const GuideOptions& options) {
  std::vector<SensorFault> silences;
  Time last = walk.begin - options.max_wheel_gap / 2;
  const auto note_gap_until = [&](Time next) {
    if (next - last > options.max_wheel_gap)
      silences.push_back({{last + options.max_wheel_gap / 4, next - options.max_wheel_gap / 4},
                          FaultySensor::kWheels,
                          FaultCause::kSilent});
    last = next;
  };
  for (const WheelOdometry& sample : wheels) note_gap_until(sample.time);
  note_gap_until(walk.end + options.max_wheel_gap / 2);
  return silences;
}

}  // namespace

Vector3d up_in_body(std::span<const ImuSample> imu) {
  Vector3d sum = Vector3d::Zero();
  for (const ImuSample& sample : imu) sum += sample.accel;
  return imu.empty() ? Vector3d::UnitZ() : sum.normalized();
}

Guide make_guide(std::span<const Time> times, const std::optional<ImuSeries>& imu,
                 std::span<const WheelOdometry> wheels, const GuideOptions& options) {
  Trajectory counted;
  for (const WheelOdometry& sample : wheels) counted.append(sample.time, sample.odometry_from_body);
  std::vector<Pose> rolled(times.size());
  for (size_t i = 0; i < times.size() && !wheels.empty(); ++i) rolled[i] = counted.at(times[i]);
  const std::vector<Quaterniond> attitudes =
      imu ? levelled_attitudes(times, *imu, rolled, options) : std::vector<Quaterniond>();

  Guide guide{.has_gyro = imu.has_value(), .has_wheels = !wheels.empty()};
  if (imu) guide.faults = imu->faults();
  const auto add = [&](const auto& faults) {
    std::ranges::copy(faults, std::back_inserter(guide.faults));
  };
  if (guide.has_wheels) add(find_wheel_silences(wheels, {times.front(), times.back()}, options));
  if (guide.has_wheels && imu) add(find_lifts(times, attitudes, options));
  Pose pose{.rotation = level_move(rolled[0], {}).rotation * rolled[0].rotation};
  for (size_t i = 0; i < times.size(); ++i) {
    pose = pose * (rolled[std::max<size_t>(i, 1) - 1].inverse() * rolled[i]);
    pose.translation.z() = 0;
    if (imu) pose.rotation = attitudes[i];
    guide.path.append(times[i], pose);
  }
  return guide;
}

}  // namespace packmap
