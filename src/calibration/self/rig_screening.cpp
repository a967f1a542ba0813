#include "calibration/self/rig_screening.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "calibration/screening/imu_signs.h"
#include "calibration/self/window_queue.h"
#include "common/base/parallel.h"
#include "common/geometry/pieces.h"
#include "sensors/extrinsic_change.h"

namespace packmap {
namespace {

using std::chrono::seconds;

// In m. The noise also stands for the roughness of surfaces, and few are smoother.
constexpr double kRoughness = 0.01;
constexpr Duration kTurnScanStep = std::chrono::milliseconds(80);
constexpr Duration kLaserWindow = seconds(40);
constexpr Duration kBeamOrderWindow = seconds(60);
// A lidar's own path costs far more, and tells far more.
constexpr Duration kLidarWindow = seconds(8);
constexpr Duration kForceWindow = seconds(5);
// In m. Nothing on a backpack lies farther from the IMU.
constexpr double kLongestLever = 2;

TimeRange liveliest(const ImuSeries& readings, TimeRange whole, Duration length) {
  const std::vector<TimeRange> windows = informative_windows(readings, {}, whole, length, 1);
  return windows.empty() ? whole : windows[0];
}

/// The window in which the size of the specific force varies most steadily, as it does in walking.
TimeRange bumpiest(const ImuSeries& readings, TimeRange whole) {
  TimeRange best = whole;
  double most = -1;
  for (Time begin = whole.begin; begin + kForceWindow <= whole.end; begin += kForceWindow) {
    const TimeRange window{begin, begin + kForceWindow};
    std::vector<double> bumps;
    for (const ImuSample& sample : readings.within(window))
      bumps.push_back(std::abs(sample.accel.norm() - kGravity));
    const double bump = readings.has_fault_in(window) ? 0 : median(bumps);
    if (bump > most) best = window;
    most = std::max(most, bump);
  }
  return best;
}

/// For each sensor, scanners first.
std::vector<ClockMatch> match_clocks(const CalibrationInput& input, const ImuSeries& readings) {
  const Rig& rig = input.given;
  const TimeRange window = liveliest(readings, input.whole, kLaserWindow);
  const SegmentLog scans = extract_segments(input.scans, rig, window, kTurnScanStep);
  const auto turns_of = [&](size_t i) -> std::vector<Turn> {
    if (i >= rig.scanners.size())
      return turns_of_camera(stamped_within(input.frames, window), rig, i - rig.scanners.size());
    if (!rig.scanners[i].is_3d()) return turns_of_laser(scans, rig, i);
    // A turning laser sweeps too slowly for a path of its own to follow a walker.
    if (rig.scanners[i].kind == ScannerKind::kTurningLaser) return {};
    return turns_of_lidar(input.scans, liveliest(readings, input.whole, kLidarWindow), rig, i);
  };
  std::vector<ClockMatch> matches(sensor_count(rig));
  for_each_index(matches.size(),
                 [&](size_t i) { matches[i] = match_clock(turns_of(i), readings); });
  return matches;
}

/// A scanner's faint shift is left for a trial. No trial would show that a camera does not fit.
std::vector<double> clear_shifts(std::span<const ClockMatch> matches, const Rig& rig) {
  std::vector<double> shifts(matches.size());
  for (size_t i = 0; i < matches.size(); ++i)
    shifts[i] = i < rig.scanners.size() && matches[i].is_faint ? 0 : matches[i].shift;
  return shifts;
}

Misreading with_other_clocks(Rig rig, std::span<const double> taken,
                             std::span<const double> shifts) {
  std::vector<std::string> names;
  for (size_t i = 0; i < shifts.size(); ++i) {
    if (shifts[i] == taken[i]) continue;
    sensor_at(rig, i).time_offset += shifts[i] - taken[i];
    if (shifts[i] != 0)
      names.push_back(fmt::format("'{}' by {:+.3f} s", sensor_at(rig, i).name, shifts[i]));
  }
  return {std::move(rig),
          names.empty() ? "the turn rates misled about a clock, and the scans fit the given one"
                        : fmt::format("the scans fit only if the given clocks are moved: {}",
                                      fmt::join(names, ", ")),
          true};
}

/// What else the scanners' clocks may be, if those that were taken do not fit: all as the surest
/// one, as when they share a computer; each as its turns say; or all as given.
void add_other_clocks(std::span<const ClockMatch> matches, Screening& screening) {
  const Rig& rig = screening.rig;
  if (rig.scanners.empty()) return;
  const std::vector<double>& taken = screening.clock_shifts;
  const ClockMatch surest =
      std::ranges::min(matches.first(rig.scanners.size()), {},
                       [](const ClockMatch& one) { return one.moments.unexplained(); });
  std::array others{taken, taken, taken};
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    others[0][i] = surest.shift;
    others[1][i] = matches[i].shift;
    others[2][i] = 0;
  }
  for (const std::vector<double>& shifts : others) {
    if (shifts != taken && &*std::ranges::find(others, shifts) == &shifts)
      screening.misreadings.push_back(with_other_clocks(rig, taken, shifts));
  }
}

std::string describe_mirror(const Vector3d& signs) {
  if (signs.sum() == -3) return "the gyro's axes are left-handed: all three are negated";
  int axis = 0;
  signs.minCoeff(&axis);
  return std::string("the IMU is left-handed: its ") + "xyz"[axis] + " axis is negated";
}

void add_wrong_units(const Rig& rig, std::vector<Misreading>& misreadings) {
  Rig in_radians = rig;
  Rig in_centimetres = rig;
  double largest_angle = 0;
  double longest_lever = 0;
  for (size_t i = 0; i < sensor_count(rig); ++i) {
    const Pose& pose = sensor_at(rig, i).body_from_sensor;
    const Vector3d typed = degrees(1) * to_rpy(pose.rotation);
    sensor_at(in_radians, i).body_from_sensor.rotation = from_rpy(typed);
    sensor_at(in_centimetres, i).body_from_sensor.translation /= 100;
    largest_angle = std::max(largest_angle, typed.cwiseAbs().maxCoeff());
    longest_lever = std::max(longest_lever, pose.translation.norm());
  }
  if (largest_angle > 0.1 && largest_angle < 2 * kPi + 0.01)
    misreadings.push_back({in_radians, "the rig's rpy_deg are in radians"});
  if (longest_lever > kLongestLever)
    misreadings.push_back({in_centimetres, "the rig's translations are in centimetres"});
}

}  // namespace

void adopt_noise(const RangeNoise& measured, Scanner& scanner) {
  const double noise = std::clamp(measured.usual, std::min(scanner.range_noise, kRoughness), 1.0);
  if (std::abs(noise / scanner.range_noise - 1) > 0.2) scanner.range_noise = noise;
  scanner.range_noise_growth = std::min(measured.growth, 1.0);
}

void adopt_noise(const ImuNoise& measured, Imu& imu) {
  // A chip's own filter hides its noise at these frequencies, so a low figure proves little.
  const auto adopt = [](double found, double usual, double& stated) {
    // The estimators take the noise on a walker to be kImuNoiseFactor times the stated one.
    const double noise = std::clamp(found / kImuNoiseFactor, std::min(stated, usual), 1.0);
    if (noise > 1.2 * stated || noise < stated / 2) stated = noise;
  };
  adopt(measured.gyro, Imu().gyro_noise, imu.gyro_noise);
  adopt(measured.accel, Imu().accel_noise, imu.accel_noise);
}

std::vector<size_t> correct_beam_orders(const ScanSource& scans, Rig& rig) {
  const auto sweeps = [](const Scanner& one) { return !one.is_3d() && one.sweep_time != 0; };
  if (std::ranges::none_of(rig.scanners, sweeps)) return {};
  const Time middle = middle_of(scans.scan_span());
  const SegmentLog segments = extract_segments(
      scans, rig, {middle - kBeamOrderWindow / 2, middle + kBeamOrderWindow / 2}, kTurnScanStep);
  std::vector<size_t> turned;
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    Scanner& laser = rig.scanners[i];
    if (!sweeps(laser) || !sweeps_backwards(segments, rig, i)) continue;
    laser.time_offset += std::exchange(laser.sweep_time, -laser.sweep_time);
    turned.push_back(i);
  }
  return turned;
}

Screening screen_rig(const CalibrationInput& input) {
  Screening result{input.given};
  Rig& rig = result.rig;
  const ImuSeries readings({input.imu.begin(), input.imu.end()}, rig.imu.value_or(Imu()));
  std::vector<TurnMoments> moments;
  const std::vector<ClockMatch> matches = match_clocks(input, readings);
  result.clock_shifts = clear_shifts(matches, rig);
  for (size_t i = 0; i < matches.size(); ++i) {
    sensor_at(rig, i).time_offset += result.clock_shifts[i];
    if (i < rig.scanners.size()) moments.push_back(matches[i].moments);
  }
  const Observations seen = observe(input.scans, {}, rig, bumpiest(readings, input.whole));
  if (seen.has_ranges() && rig.imu) {
    if (const std::optional<Vector3d> signs = mirrored_axes(moments, rig)) {
      result.misreadings.push_back(
          {with_mirrored_imu(*signs, seen, input.imu, rig), describe_mirror(*signs), true});
    } else if (is_accelerometer_negated(seen, input.imu, rig)) {
      rig.imu->accel_matrix *= -1;
      result.negated_accelerometer = true;
    }
  }
  add_other_clocks(matches, result);
  add_wrong_units(rig, result.misreadings);
  return result;
}

}  // namespace packmap
