#include "calibration/self/rig_watch.h"

#include "calibration/self/attempt.h"
#include "calibration/self/change_detection.h"
#include "common/base/parallel.h"
#include "common/geometry/pieces.h"
#include "features/surfels/strip_extraction.h"
#include "odometry/ekf/plane_filter.h"

namespace packmap {
namespace {

constexpr Duration kWatchedScanStep = std::chrono::milliseconds(125);
constexpr Duration kWatchedSweepStep = std::chrono::milliseconds(300);
constexpr double kShortestWatchedWalk = 20;
constexpr Duration kOpeningStretch = std::chrono::seconds(25);
// Longer than a change must last to count.
constexpr Duration kOverlapOfHalves = std::chrono::seconds(15);
constexpr double kSuspectWander = 4;
// Wide gates let a sensor find its surfaces again after an extrinsic change.
constexpr double kWatchSurfaceNoise = 0.015;

/// A change lasts, so a few scans of each second show it.
class SomeScans : public ScanSource {
 public:
  explicit SomeScans(const ScanSource& all) : all_(all) {}

  void read_scans(size_t laser, TimeRange range, const Visitor& visit) const override {
    Time next = Time::min();
    all_.read_scans(laser, range, [&](const LaserScan& scan) {
      if (scan.time < next) return;
      next = scan.time + kWatchedScanStep * 9 / 10;
      visit(scan);
    });
  }
  void read_clouds(size_t lidar, TimeRange range, const CloudVisitor& visit) const override {
    all_.read_some_clouds(lidar, range, kWatchedSweepStep, visit);
  }
  [[nodiscard]] TimeRange scan_span() const override { return all_.scan_span(); }
  [[nodiscard]] double stated_sweep(size_t laser) const override {
    return all_.stated_sweep(laser);
  }

 private:
  const ScanSource& all_;
};

void take_into_stated_values(const SensorChange& change, size_t sensor, Rig& rig) {
  Pose& extrinsics = sensor_at(rig, sensor).body_from_sensor;
  extrinsics = retract(extrinsics, values_of(change).head<6>());
  if (sensor >= rig.scanners.size())
    apply_step(rig.cameras[sensor - rig.scanners.size()],
               change.zoom * CameraVector::Unit(camera_index::kZoom));
}

/// A true change leaves no less of the scans on their surfaces.
bool fits_as_well(const Rig& changing, const Rig& fixed, const Observations& seen,
                  const ImuSeries& readings) {
  if (!seen.has_ranges()) return true;
  const auto matched_with = [&](const Rig& rig) {
    MatchCount all;
    for (const MatchCount& count :
         run_plane_filter({seen.scans, seen.sweeps}, readings, rig, {.smooths_path = false})
             .odometry.matches)
      all += count;
    return all.matched;
  };
  return 100 * matched_with(changing) > 99 * matched_with(fixed);
}

/// For each sensor, for as long as tracking holds.
std::vector<SensorHistory> follow(const Observations& seen, const ImuSeries& readings,
                                  const Rig& rig, std::span<const double> wander_factors,
                                  const Progress& progress) {
  FilterResult followed = run_plane_filter(seen, readings, rig,
                                           {.surface_noise = kWatchSurfaceNoise,
                                            .plane_memory = std::chrono::seconds(8),
                                            .wander_factors = wander_factors,
                                            .smooths_path = false},
                                           progress);
  for (SensorHistory& history : followed.histories)
    std::erase_if(history, [&](const SensorEstimate& one) {
      return one.time > followed.odometry.lost_at.value_or(Time::max());
    });
  return std::move(followed.histories);
}

/// Nothing if the walk cannot tell whether a sensor moved.
std::optional<Observations> observe_for_watch(const Calibration& found,
                                              const CalibrationInput& input, TimeRange range,
                                              const Progress& progress) {
  // A scanner whose orientation the motion hides would wander wherever the noise takes it.
  if (input.whole.seconds() < kShortestWatchedWalk ||
      found.hides_any_up_to(scanner_index::kRotation + 2))
    return std::nullopt;
  Observations seen = observe(SomeScans(input.scans), input.frames, found.rig, range, {}, progress);
  // Strips overlap too little for the filter to tell a moving laser from a drifting path.
  if (seen.is_empty() || are_strips(seen.sweeps, seen.scans, found.rig)) return std::nullopt;
  return seen;
}

/// For each sensor, how much more freely it should move in a second look: 1 if it kept still.
std::vector<double> wander_of_suspects(std::span<const SensorHistory> histories, const Rig& rig) {
  std::vector<double> wander(sensor_count(rig), 1);
  for (size_t i = 0; i < wander.size(); ++i) {
    if (ever_differs(histories[i]) && sensor_at(rig, i).changes.empty()) wander[i] = kSuspectWander;
  }
  return wander;
}

bool is_steady_in(TimeRange range, const Calibration& found, const CalibrationInput& input,
                  const Progress& progress) {
  const Rig& rig = found.rig;
  const std::optional<Observations> seen =
      observe_for_watch(found, input, range, progress.part(0, 0.4));
  if (!seen) return false;
  const ImuSeries readings({input.imu.begin(), input.imu.end()}, rig.imu.value_or(Imu()));
  const std::vector<SensorHistory> histories = follow(
      *seen, readings, rig, std::vector<double>(sensor_count(rig), 1), progress.part(0.4, 1));
  const auto reaches_the_end = [&](const SensorHistory& history) {
    return !history.empty() && history.back().time > range.end - kOverlapOfHalves / 3;
  };
  return std::ranges::any_of(histories, reaches_the_end) &&
         std::ranges::max(wander_of_suspects(histories, rig)) == 1;
}

}  // namespace

bool shows_a_steady_rig(const Calibration& found, const CalibrationInput& input,
                        const Progress& progress) {
  const auto [begin, end] = input.whole;
  if (end - begin < 8 * kOverlapOfHalves) return is_steady_in(input.whole, found, input, progress);
  // Each sensor is compared with its stated values, so the halves need not know of each other.
  const Time middle = middle_of(input.whole);
  std::array<bool, 2> is_steady{};
  run_both(
      [&] {
        is_steady[0] = is_steady_in({begin, middle + kOverlapOfHalves}, found, input, progress);
      },
      [&] { is_steady[1] = is_steady_in({middle, end}, found, input, {}); });
  return is_steady[0] && is_steady[1];
}

Rig with_changes(const Calibration& found, const CalibrationInput& input,
                 const Progress& progress) {
  const Rig& calibrated = found.rig;
  const std::optional<Observations> watched =
      observe_for_watch(found, input, input.whole, progress.part(0, 0.4));
  if (!watched) return calibrated;
  const Observations& seen = *watched;
  const ImuSeries readings({input.imu.begin(), input.imu.end()}, calibrated.imu.value_or(Imu()));
  const std::vector<double> wander = wander_of_suspects(
      follow(seen, readings, calibrated, std::vector<double>(sensor_count(calibrated), 1),
             progress.part(0.4, 1)),
      calibrated);
  if (std::ranges::max(wander) == 1) return calibrated;
  // The queue may have met a sensor only after it had moved. A second look starts from the walk's
  // opening, and lets the suspects move more freely, so that they do not drag the others along.
  const Attempt opening =
      attempt(calibrated, input.imu,
              observe(input.scans, input.frames, calibrated,
                      {input.whole.begin, input.whole.begin + kOpeningStretch}));
  Rig rig = opening.is_convincing() ? opening.calibration.rig : calibrated;
  const std::vector<SensorHistory> histories = follow(seen, readings, rig, wander, {});
  bool has_moved = false;
  for (size_t i = 0; i < wander.size(); ++i) {
    std::vector<SensorChange> changes = detect_changes(histories[i]);
    if (changes.empty() || wander[i] == 1) continue;
    const SensorChange first = changes[0];
    take_into_stated_values(first, i, rig);
    for (SensorChange& change : changes)
      change = change_of(change.time, values_of(change) - values_of(first));
    sensor_at(rig, i).changes = std::move(changes);
    has_moved = true;
  }
  return has_moved && fits_as_well(rig, calibrated, seen, readings) ? rig : calibrated;
}

Rig without_foreign_changes(Rig rig, TimeRange walk) {
  for (size_t i = 0; i < sensor_count(rig); ++i) {
    if (!walk.contains(sensor_at(rig, i).clock_epoch)) sensor_at(rig, i).clock_drift_ppm = 0;
    std::vector<SensorChange>& changes = sensor_at(rig, i).changes;
    if (changes.empty() || (changes.front().time < walk.end && changes.back().time > walk.begin))
      continue;
    take_into_stated_values(change_at(sensor_at(rig, i), walk.begin), i, rig);
    changes.clear();
  }
  return rig;
}

}  // namespace packmap
