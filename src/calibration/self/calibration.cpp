#include "calibration/self/calibration.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "calibration/self/attempt.h"
#include "calibration/self/orientation_search.h"
#include "calibration/self/window_queue.h"
#include "common/base/parallel.h"
#include "common/geometry/pieces.h"
#include "common/results/sensor_fault.h"
#include "features/surfels/strip_extraction.h"
#include "packmap/error.h"
#include "sensors/extrinsic_change.h"
#include "sensors/segments.h"

namespace packmap {
namespace {

constexpr size_t kQueueLength = 3;
constexpr Duration kGlance = std::chrono::seconds(2);
constexpr Duration kQueuedTime = std::chrono::seconds(60);
// From here on, more windows would add nothing that `odometry` could use.
constexpr ScannerSigmas kEnoughSigmas{
    .rotation = radians(0.05), .translation = 0.003, .time_offset = 3e-4};
constexpr ScannerSigmas kAgreement{
    .rotation = radians(0.15), .translation = 0.01, .time_offset = 1e-3};

/// In clutter no attempt matches convincingly many lines. Two that find the same rig in different
/// places have not settled on a wrong one.
bool agree(const Attempt& a, const Attempt& b) {
  constexpr int kCount = scanner_index::kTimeOffset + 1;
  const auto is_same = [](const Scanner& one, const Scanner& other) {
    return (local_coordinates(one, other).head<kCount>().array().abs() <
            kAgreement.vector().head<kCount>().array())
        .all();
  };
  return a.misfits.empty() && b.misfits.empty() &&
         !a.calibration.hides_any_up_to(scanner_index::kTimeOffset) &&
         std::ranges::equal(a.calibration.rig.scanners, b.calibration.rig.scanners, is_same);
}

class Calibrator {
 public:
  explicit Calibrator(const CalibrationInput& input)
      : input_(input),
        given_(input.given),
        readings_({input.imu.begin(), input.imu.end()}, input.given.imu.value_or(Imu())),
        queue_(informative_windows(readings_, input.frames, input.whole, kQueuedTime / kQueueLength,
                                   kQueueLength)) {}

  Calibration run(const Progress& progress, Windows windows,
                  const WithFirstCalibration& meanwhile) {
    orient_cameras();
    const Observations glance =
        seen_in(common_part(best_window(), {Time::min(), best_window().begin + kGlance}));
    has_strips_ = are_strips(glance.sweeps, glance.scans, given_);
    Attempt best = first_attempt();
    const std::string misreading = best.is_convincing() ? "" : try_misreadings(best);
    if (!best.misfits.empty()) best = reoriented(best);
    progress.report(1);
    Calibration known = best.calibration;
    if (windows == Windows::kUntilSure && best.is_convincing() && !has_strips_) {
      run_both(
          [&] {
            if (meanwhile) meanwhile(best.calibration);
          },
          [&] { extend(known); });
    }
    // Such a motion does not show the accelerometer's axes either, and where the scanners are
    // blind, the filter would integrate their error twice.
    if (known.hides_any_up_to(scanner_index::kTimeOffset) && known.rig.imu && given_.imu) {
      known.rig.imu->accel_matrix = given_.imu->accel_matrix;
      known.rig.imu->gravity = given_.imu->gravity;
    }
    known.prior = given_;
    known.misreading = misreading;
    return known;
  }

 private:
  static bool overlaps(TimeRange a, TimeRange b) {
    return std::min(a.end, b.end) - std::max(a.begin, b.begin) > std::chrono::seconds(1);
  }

  static bool is_enough(const Calibration& known) {
    constexpr int kExtrinsicCount = scanner_index::kTimeOffset + 1;
    return known.cameras.empty() && std::ranges::all_of(known.scanners, [](const ScannerFit& fit) {
             const auto sigmas = fit.sigmas.head<kExtrinsicCount>().array();
             return (sigmas > 0 && sigmas < kEnoughSigmas.vector().head<kExtrinsicCount>().array())
                 .all();
           });
  }

  /// One more window is always tried, and the farthest first, since it tells each clock's drift.
  void extend(Calibration& known) const {
    const TimeRange first = known.windows[0];
    std::vector<TimeRange> others = queue_;
    std::erase_if(others, [&](TimeRange window) { return overlaps(window, first); });
    std::ranges::stable_sort(others, std::greater(), [&](TimeRange window) {
      return std::chrono::abs(middle_of(window) - middle_of(first));
    });
    for (const TimeRange window : others) {
      if (const Observations seen = seen_in(window); is_usable(seen))
        known = extended(known, input_.imu, seen).value_or(known);
      if (is_enough(known)) return;
    }
  }

  [[nodiscard]] Observations seen_in(TimeRange range) const {
    return observe(input_.scans, input_.frames, given_, range);
  }

  [[nodiscard]] bool is_usable(const Observations& seen) const {
    return given_.scanners.empty() ? !seen.is_empty() : seen.has_ranges();
  }

  [[nodiscard]] bool is_long_walk() const {
    return input_.whole.end - input_.whole.begin >= kQueuedTime * 3 / 2;
  }

  [[nodiscard]] TimeRange best_window() const { return queue_.empty() ? input_.whole : queue_[0]; }

  /// Where to start from rough values. If that goes wrong, another start gives other first planes.
  [[nodiscard]] std::vector<TimeRange> starts() const {
    const TimeRange whole = input_.whole;
    const Duration all = whole.end - whole.begin;
    if (!is_long_walk())
      return {whole, {whole.begin + all / 12, whole.end}, {whole.begin + all / 3, whole.end}};
    std::vector<TimeRange> ranges;
    if (!given_.scanners.empty() && !has_strips_) ranges = queue_;
    // Strips tell a speed only slowly, and most walks begin at rest.
    if (has_strips_) ranges.push_back({whole.begin, whole.begin + kQueuedTime});
    for (const TimeRange window : queue_) {
      const Time begin = std::min(window.begin, whole.end - kQueuedTime);
      ranges.push_back({begin, begin + kQueuedTime});
    }
    return ranges;
  }

  void orient_cameras() {
    for (size_t i = 0; i < given_.cameras.size(); ++i) {
      if (!has_lens(given_.cameras[i])) continue;
      Quaterniond& rotation = given_.cameras[i].body_from_sensor.rotation;
      const auto found = find_camera_orientation(stamped_within(input_.frames, best_window()), i,
                                                 given_, readings_);
      if (found && found->angularDistance(rotation) > kUnknownExtrinsicRotation) rotation = *found;
    }
  }

  [[nodiscard]] Attempt first_attempt() const {
    std::optional<Attempt> best;
    for (const TimeRange stretch : starts()) {
      const Observations seen = seen_in(stretch);
      if (!is_usable(seen)) continue;
      Attempt result = attempt(given_, input_.imu, seen);
      // A gentle motion needs longer to make the extrinsics observable.
      if (stretch.end - stretch.begin < kQueuedTime / 2 && is_long_walk() &&
          result.calibration.hides_any_up_to(scanner_index::kTimeOffset))
        continue;
      const bool is_confirmed = best && is_long_walk() && agree(*best, result);
      if (!best || result.is_convincing() || result.is_better_than(*best)) best = std::move(result);
      if (best->is_convincing() || is_confirmed) break;
    }
    if (!best) throw DataError("the scanners and the IMU never recorded at the same time");
    return *best;
  }

  /// Takes the first that fits where the given rig does not, and returns its cause. On a motion
  /// that hides a scanner's orientation, a mirror image would fit too.
  std::string try_misreadings(Attempt& best) {
    for (const auto& [rig, cause, is_indicated] : input_.misreadings) {
      if (best.misfits.empty() && !is_indicated) continue;
      const Observations seen = observe(input_.scans, input_.frames, rig, best_window());
      if (!seen.has_ranges()) continue;
      const Attempt tried = attempt(rig, input_.imu, seen);
      if (!tried.misfits.empty() || (best.misfits.empty() && !tried.is_convincing()) ||
          tried.calibration.hides_any_up_to(scanner_index::kTranslation - 1))
        continue;
      given_ = rig;
      readings_ = ImuSeries({input_.imu.begin(), input_.imu.end()}, rig.imu.value_or(Imu()));
      orient_cameras();
      best = first_attempt();
      return cause;
    }
    return "";
  }

  /// One wrong laser can drag the others off too. It is the one without which the rest fit.
  [[nodiscard]] std::vector<size_t> find_culprits(const Observations& seen,
                                                  const std::vector<size_t>& misfits) const {
    if (misfits.size() < 2) return misfits;
    for (const size_t suspect : misfits) {
      Observations others = seen;
      const auto is_suspect = [&](const auto& scan) { return scan.scanner == suspect; };
      std::erase_if(others.scans, is_suspect);
      std::erase_if(others.sweeps, is_suspect);
      if (others.has_ranges() && attempt(given_, input_.imu, others).misfits.empty())
        return {suspect};
    }
    return misfits;
  }

  /// The best window is enough to search in, if all of them saw something there.
  [[nodiscard]] Observations seen_of_misfits(const Attempt& failed) const {
    Observations seen = seen_in(best_window());
    const auto saw = [&](size_t scanner) {
      return std::ranges::count(seen.scans, scanner, &ScanSegments::scanner) > 0 ||
             std::ranges::count(seen.sweeps, scanner, &Sweep::scanner) > 0;
    };
    if (std::ranges::all_of(failed.misfits, saw)) return seen;
    return seen_in(failed.calibration.windows[0]);
  }

  /// A 3D scanner's own path shows its orientation beyond doubt. A 2D laser's is only proposed.
  Attempt reoriented(const Attempt& failed) {
    if (input_.scans.scan_span().seconds() < kShortestTellingWalk)
      throw DataError(fmt::format(
          "the recording is too short: {:.1f} s do not show how the sensors sit. Record half a "
          "minute or more, with some turning and bending, or pass a calibrated rig and keep_rig",
          input_.scans.scan_span().seconds()));
    const Observations seen = seen_of_misfits(failed);
    const std::vector<size_t> culprits = find_culprits(seen, failed.misfits);
    const bool are_3d =
        std::ranges::all_of(culprits, [&](size_t i) { return given_.scanners[i].is_3d(); });
    if (!are_3d && culprits.size() > 1) refuse(culprits, "");
    for (const size_t i : culprits) {
      Quaterniond& rotation = given_.scanners[i].body_from_sensor.rotation;
      rotation = are_3d ? find_lidar_orientation(input_.scans, best_window(), i, given_, readings_)
                              .value_or(rotation)
                        : search_laser_orientation(seen, i, given_, readings_);
    }
    Attempt again =
        attempt(given_, input_.imu, are_3d ? seen_in(failed.calibration.windows[0]) : seen);
    if (!again.misfits.empty()) refuse(culprits, "");
    if (are_3d) return again;
    const Vector3d rpy =
        degrees(1) * to_rpy(again.calibration.rig.scanners[culprits[0]].body_from_sensor.rotation);
    refuse(culprits, fmt::format(". It fits with rpy_deg: [{:.1f}, {:.1f}, {:.1f}]", rpy.x(),
                                 rpy.y(), rpy.z()));
  }

  [[noreturn]] void refuse(const std::vector<size_t>& culprits, const std::string& proposal) const {
    std::vector<std::string> names;
    names.reserve(culprits.size());
    for (const size_t laser : culprits) names.push_back("'" + given_.scanners[laser].name + "'");
    throw DataError(fmt::format(
        "the rig does not fit the data: what {} see{} does not move as the IMU says. Check its "
        "rpy_deg (is it upside down, or turned?) and its topic{}{}",
        fmt::join(names, " and "), names.size() == 1 ? "s" : "",
        culprits.size() == given_.scanners.size()
            ? ", and that the rig's axes are the IMU's, and right-handed"
            : "",
        proposal));
  }

  const CalibrationInput& input_;
  Rig given_;
  ImuSeries readings_;
  std::vector<TimeRange> queue_;
  bool has_strips_ = false;
};

}  // namespace

Rig without_plain_errors(Rig given, const Rig& calibrated) {
  if (given.scanners.size() != calibrated.scanners.size() ||
      given.cameras.size() != calibrated.cameras.size())
    return calibrated;
  for (size_t i = 0; i < given.scanners.size(); ++i) {
    if (calibrated.scanners[i].sweep_time == 0) given.scanners[i].sweep_time = 0;
  }
  for (size_t i = 0; i < sensor_count(given); ++i) {
    Pose& stated = sensor_at(given, i).body_from_sensor;
    const Pose& found = sensor_at(calibrated, i).body_from_sensor;
    if (stated.rotation.angularDistance(found.rotation) > kUnknownExtrinsicRotation) stated = found;
  }
  return given;
}

Calibration calibrate(const CalibrationInput& input, const Progress& progress, Windows windows,
                      const WithFirstCalibration& meanwhile) {
  return Calibrator(input).run(progress, windows, meanwhile);
}

}  // namespace packmap
