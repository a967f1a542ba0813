#include "pipeline/stages/rig_report.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "calibration/excitation/coach.h"
#include "common/base/statistics.h"
#include "common/base/text.h"
#include "io/rig/rig_file.h"
#include "sensors/extrinsic_change.h"

namespace packmap {

namespace {

constexpr double kDoubtfulTrackRatio = 0.5;

std::string remedy(const Rig& rig, size_t sensor, std::span<const int> weak) {
  const std::string_view motion = most_revealing_motion(rig, sensor, weak);
  return motion.empty()
             ? ""
             : fmt::format("; in the next walk, {} a few times, or see 'packmap coach'", motion);
}

void report_camera(const Camera& given, const Camera& found, const CameraFit& fit,
                   const std::string& advice, StageRun& run) {
  using namespace camera_index;
  if (fit.tracks.tried == 0) return;
  const CameraVector change = local_coordinates(given, found);
  const double turn_deg = degrees(change.segment<3>(kRotation).norm());
  const double shift = change.segment<3>(kTranslation).norm();
  const double ratio = ratio_of(fit.tracks.matched, fit.tracks.tried);
  // Only a roll about the camera's axis shows its aspect, and pixels are square as built.
  std::vector<std::string_view> unseen;
  for (const int index : fit.unobservable) {
    if (index != kAspect) unseen.push_back(kCameraParameterNames[index]);
  }
  run.counts()["cameras"][found.name] = {{"matched_share", ratio},
                                         {"turned_deg", turn_deg},
                                         {"shifted_m", shift},
                                         {"clock_change_s", change[kTimeOffset]},
                                         {"unobservable", unseen}};
  run.note(fmt::format("'{}' is {:.2f} deg, {:.1f} cm and {:.1f} ms from its given values",
                       found.name, turn_deg, 100 * shift, 1000 * change[kTimeOffset]));
  if (!unseen.empty())
    run.note(fmt::format("'{}': this motion leaves {} unobservable, so they stay as given{}",
                         found.name, fmt::join(unseen, ", "), advice));
  if (ratio < kDoubtfulTrackRatio)
    run.warn(
        fmt::format("only {:.0f} % of the tracks of '{}' fit the path; check its mounting, "
                    "intrinsics and time_offset",
                    100 * ratio, found.name));
}

/// One line for each kind, since scanners of one make share their faults.
void report_large_corrections(const Rig& given, const Rig& found, StageRun& run) {
  constexpr double kLargeScaleError = 0.008;
  constexpr double kLargeDriftPpm = 10;
  std::vector<std::string> scales;
  std::vector<std::string> drifts;
  for (size_t i = 0; i < found.scanners.size(); ++i) {
    const Scanner& scanner = found.scanners[i];
    const double error = given.scanners[i].range_scale / scanner.range_scale - 1;
    if (std::abs(error) > kLargeScaleError)
      scales.push_back(fmt::format("'{}' by {:+.1f} %", scanner.name, 100 * error));
    if (std::abs(scanner.clock_drift_ppm) > kLargeDriftPpm)
      drifts.push_back(fmt::format("'{}' by {:+.0f} ppm", scanner.name, scanner.clock_drift_ppm));
  }
  if (!scales.empty())
    run.note(fmt::format("ranges read too long or too short, and are corrected: {}",
                         fmt::join(scales, ", ")));
  if (!drifts.empty())
    run.note(fmt::format("clocks drift, and the map follows that: {}", fmt::join(drifts, ", ")));
  if (!given.imu || !found.imu) return;
  for (const auto& [name, matrix] :
       {std::pair{"gyro", &Imu::gyro_matrix}, {"accelerometer", &Imu::accel_matrix}}) {
    const double error = (*found.imu.*matrix - *given.imu.*matrix).cwiseAbs().maxCoeff();
    if (error > 2 * kLargeScaleError)
      run.note(fmt::format("the {}'s scale or axes are up to {:.1f} % off, and are corrected", name,
                           100 * error));
  }
}

}  // namespace

void write_estimated_rig(const Rig& given, const Rig& found, const std::vector<ScannerFit>& fits,
                         const std::vector<CameraFit>& camera_fits, const WorkFile& file,
                         StageRun& run) {
  using namespace scanner_index;
  constexpr double kDoubtfulRatio = 0.94;
  double best_ratio = 0;
  for (const ScannerFit& fit : fits)
    best_ratio = std::max(best_ratio, ratio_of(fit.matched, fit.tried));
  std::vector<ScannerVector> sigmas;
  for (size_t laser = 0; laser < fits.size(); ++laser) {
    const ScannerFit& fit = fits[laser];
    const std::string& name = found.scanners[laser].name;
    const ScannerVector change = local_coordinates(given.scanners[laser], found.scanners[laser]);
    const double turn_deg = degrees(change.segment<3>(kRotation).norm());
    const double shift = change.segment<3>(kTranslation).norm();
    std::vector<std::string_view> unseen;
    unseen.reserve(fit.unobservable.size());
    for (const int index : fit.unobservable) unseen.push_back(kScannerParameterNames[index]);

    sigmas.push_back(fit.sigmas);
    run.counts()["scanners"][name] = {{"matched_share", ratio_of(fit.matched, fit.tried)},
                                      {"turned_deg", turn_deg},
                                      {"shifted_m", shift},
                                      {"clock_change_s", change[kTimeOffset]},
                                      {"unobservable", unseen}};
    run.note(fmt::format("'{}' is {:.2f} deg, {:.1f} cm and {:.1f} ms from its given values", name,
                         turn_deg, 100 * shift, 1000 * change[kTimeOffset]));
    if (fit.tried > 0 && ratio_of(fit.matched, fit.tried) < kDoubtfulRatio * best_ratio) {
      run.warn(
          fmt::format("'{}' fits the surfaces worse than the other scanners do; check its mounting",
                      name),
          Concern::kHarmless);
    }
    if (unseen.empty()) continue;
    const std::string text =
        fmt::format("'{}': this motion leaves {} unobservable, so they stay as given", name,
                    fmt::join(unseen, ", "));
    // A laser's own scales are nearly right as built, but a mounting from a drawing is not.
    if (std::ranges::min(fit.unobservable) <= kTimeOffset) {
      // Where it matters, the report finds that the scanners disagree.
      run.warn(text + remedy(found, laser, fit.unobservable), Concern::kHarmless);
    } else {
      run.note(text);
    }
  }
  report_large_corrections(given, found, run);
  std::vector<CameraVector> camera_sigmas(camera_fits.size());
  for (size_t i = 0; i < camera_fits.size(); ++i) {
    report_camera(given.cameras[i], found.cameras[i], camera_fits[i],
                  remedy(found, fits.size() + i, camera_fits[i].unobservable), run);
    camera_sigmas[i] = camera_fits[i].sigmas;
  }
  write_file(run.output(file), format_rig(found, sigmas, camera_sigmas));
}

void report_extrinsic_changes(const Rig& rig, Time start, StageRun& run) {
  run.counts()["changes"] = Json::array();
  for (size_t i = 0; i < sensor_count(rig); ++i) {
    const std::string& name = sensor_at(rig, i).name;
    for (const ExtrinsicChange& move : extrinsic_changes_of(sensor_at(rig, i))) {
      const SensorChange amount = change_of(move.range.end, move.amount);
      run.counts()["changes"].push_back({{"sensor", name},
                                         {"kind", move.is_abrupt() ? "knock" : "drift"},
                                         {"begin_s", to_seconds(move.range.begin - start)},
                                         {"end_s", to_seconds(move.range.end - start)},
                                         {"turn_deg", degrees(amount.turn.norm())},
                                         {"zoom", std::exp(amount.zoom)}});
      run.note(fmt::format(
          "'{}' {} by {:.2f} deg{} {}; the map follows that", name,
          move.is_abrupt() ? "was knocked" : "drifted", degrees(amount.turn.norm()),
          std::abs(amount.zoom) < 0.005
              ? ""
              : fmt::format(" and zoomed by {:+.1f} %", 100 * std::expm1(amount.zoom)),
          move.is_abrupt() ? fmt::format("at {:.1f} s", to_seconds(move.range.end - start))
                           : "within " + format_range(move.range, start)));
    }
  }
}

}  // namespace packmap
