#include "pipeline/stages/screening_report.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "calibration/screening/self_mask.h"
#include "calibration/screening/spin_search.h"
#include "sensors/extrinsic_change.h"

namespace packmap {
namespace {

bool is_large_change(double before, double after) {
  return after > 2 * before || after < before / 2;
}

void measure_scanner_noise(const Log& log, Rig& rig, StageRun& run) {
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    const std::optional<RangeNoise> noise = measure_range_noise(log, rig, i);
    if (!noise) continue;
    Scanner& scanner = rig.scanners[i];
    const double given = scanner.range_noise;
    adopt_noise(*noise, scanner);
    run.counts()["noise"]["scanners"][scanner.name] = {{"range_m", noise->usual},
                                                       {"growth_per_m", noise->growth}};
    if (is_large_change(given, scanner.range_noise))
      run.note(fmt::format("the ranges of '{}' scatter by {:.1f} mm, where the rig says {:.1f} mm",
                           scanner.name, 1000 * noise->usual, 1000 * given));
  }
}

void mask_the_rig(const Log& log, Rig& rig, StageRun& run) {
  std::vector<std::string> names;
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    const std::vector<BeamMask> masks = find_self_masks(log, rig, i);
    if (masks.empty()) continue;
    std::ranges::copy(masks, std::back_inserter(rig.scanners[i].masks));
    names.push_back("'" + rig.scanners[i].name + "'");
  }
  if (!names.empty())
    run.note(fmt::format("some beams of {} always hit the rig or its carrier, and are masked",
                         fmt::join(names, " and ")));
}

void measure_inertial_noise(const Log& log, Imu& imu, StageRun& run) {
  const std::optional<ImuNoise> noise = measure_imu_noise(log.read_raw_imu());
  if (!noise) return;
  const Imu given = imu;
  adopt_noise(*noise, imu);
  run.counts()["noise"]["imu"] = {
      {"gyro", noise->gyro}, {"accel", noise->accel}, {"vibration_m_s2", noise->vibration}};
  if (imu.gyro_noise != given.gyro_noise || imu.accel_noise != given.accel_noise)
    run.note(fmt::format(
        "by its readings, the IMU gets gyro_noise {:.2g} and accel_noise {:.2g} in place of "
        "{:.2g} and {:.2g}",
        imu.gyro_noise, imu.accel_noise, given.gyro_noise, given.accel_noise));
}

void find_point_times(const Log& log, std::span<const ImuSample> imu, Rig& rig, StageRun& run) {
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    Scanner& lidar = rig.scanners[i];
    if (log.period_if_untimed(i) == 0 || lidar.spin) continue;
    const double given = lidar.sweep_time;
    lidar = with_best_point_times(log, imu, rig, i, log.period_if_untimed(i));
    if (lidar.spin) {
      run.note(fmt::format(
          "the points of '{}' fit best if it spins {}clockwise from the bearing {:.0f} deg, so "
          "they get their times from that",
          lidar.name, lidar.spin->is_clockwise ? "" : "anti", degrees(lidar.spin->seam)));
    } else if (lidar.sweep_time != given) {
      run.note("the order of the points of '" + lidar.name +
               "' does not tell their times, so each scan is taken as rigid");
    }
  }
}

}  // namespace

void measure_sensors(const Log& log, std::span<const ImuSample> imu, Rig& rig, StageRun& run) {
  measure_scanner_noise(log, rig, run);
  mask_the_rig(log, rig, run);
  if (rig.imu) measure_inertial_noise(log, *rig.imu, run);
  find_point_times(log, imu, rig, run);
  std::vector<std::string> names;
  for (const size_t laser : correct_beam_orders(log, rig))
    names.push_back("'" + rig.scanners[laser].name + "'");
  if (!names.empty())
    run.note(fmt::format("the beams of {} are listed backwards, last to first in time; corrected",
                         fmt::join(names, " and ")));
}

void report_screening(const Screening& screening, const Calibration& found, StageRun& run) {
  std::vector<std::string> clocks;
  for (size_t i = 0; i < screening.clock_shifts.size(); ++i) {
    const auto& sensor = sensor_at(screening.rig, i);
    const double shift = screening.clock_shifts[i];
    if (shift != 0 && sensor_at(found.prior, i).time_offset == sensor.time_offset)
      clocks.push_back(fmt::format("'{}' by {:+.3f} s", sensor.name, shift));
  }
  if (!clocks.empty())
    run.note(fmt::format(
        "the turn rates show a clock that is off the IMU's, so time_offset is corrected: {}",
        fmt::join(clocks, ", ")));
  if (screening.negated_accelerometer)
    run.note(
        "the accelerometer's sign is negated: it reports gravity, not the specific force; "
        "corrected");
  if (!found.misreading.empty()) run.note(found.misreading + "; corrected");
}

}  // namespace packmap
