#include "calibration/calibration.h"

#include <fmt/format.h>

#include "calibration/stretch_choice.h"
#include "core/statistics.h"
#include "filter/plane_filter.h"
#include "lidar/surface_points.h"
#include "packmap/error.h"

namespace packmap {
namespace {

// Each pass of the filter starts from the last one's rig, and so is linearised nearer the truth.
constexpr std::array<FilterOptions, 2> kPasses = {
    {{.rig_sigmas = {radians(4), 0.15, 0.015, 0.003},
      .camera_sigmas = {radians(4), 0.1, 0.015, 0.01, 0.3}},
     {.rig_sigmas = {radians(0.7), 0.03, 0.003, 0.002},
      .camera_sigmas = {radians(0.7), 0.02, 0.003, 0.003, 0.3}}}};
constexpr double kLeastTrackedPoints = 0.25;
constexpr double kLeastMatchedShare = 0.5;
// From a poor rig, a laser can settle on a wrong mounting that fits most of its lines.
constexpr double kConvincingMatchedShare = 0.9;
constexpr double kConvincingEvenness = 0.965;
constexpr size_t kSegmentsToJudgeBy = 200;
constexpr double kFarthestTurn = radians(20);
constexpr double kFarthestShift = 0.7;

struct Attempt {
  Calibration calibration;
  std::vector<size_t> misfits;  ///< lasers
  double least_matched_share = 1;
  double most_matched_share = 0;

  [[nodiscard]] bool is_convincing() const {
    return misfits.empty() && least_matched_share > kConvincingMatchedShare &&
           least_matched_share > kConvincingEvenness * most_matched_share;
  }

  [[nodiscard]] bool is_better_than(const Attempt& other) const {
    return misfits.size() != other.misfits.size() ? misfits.size() < other.misfits.size()
                                                  : least_matched_share > other.least_matched_share;
  }
};

double matched_share(const ScannerFit& fit) {
  return fit.segments < kSegmentsToJudgeBy ? 1 : share_of(fit.matched, fit.segments);
}

bool fits(const Scanner& given, const Scanner& found, const ScannerFit& fit) {
  const ScannerVector change = step_between(given, found);
  return matched_share(fit) > kLeastMatchedShare &&
         change.segment<3>(scanner_index::kRotation).norm() < kFarthestTurn &&
         change.segment<3>(scanner_index::kTranslation).norm() < kFarthestShift;
}

Attempt attempt(const CalibrationInput& input, const ImuSeries& readings, const Observations& seen,
                const Progress& progress) {
  FilterResult filtered{.rig = input.given};
  for (const FilterOptions& pass : kPasses) {
    filtered = run_plane_filter(seen, readings, filtered.rig, pass);
  }
  const Trajectory& path = filtered.odometry.trajectory;
  SegmentLog scans = seen.scans;
  add_surface_points(seen.sweeps, filtered.rig, path, scans);
  const Refinement refined =
      refine({path, scans, input.imu, filtered.rig, input.given, seen.frames}, {.max_rounds = 6},
             progress.part(0.4, 1));
  Attempt result{{refined.model.rig, path.span(), refined.lasers, refined.cameras}, {}};
  for (size_t laser = 0; laser < input.given.scanners.size(); ++laser) {
    const ScannerFit& fit = refined.lasers[laser];
    result.least_matched_share = std::min(result.least_matched_share, matched_share(fit));
    result.most_matched_share =
        std::max(result.most_matched_share, share_of(fit.matched, fit.segments));
    // A lidar's points were picked for lying on surfaces, so only the filter's count tells.
    const MatchCount& tracked = filtered.odometry.matches[laser];
    const bool was_lost = input.given.scanners[laser].is_3d() && tracked.segments > 0 &&
                          share_of(tracked.matched, tracked.segments) < kLeastTrackedPoints;
    if (was_lost || !fits(input.given.scanners[laser], refined.model.rig.scanners[laser], fit)) {
      result.misfits.push_back(laser);
    }
  }
  return result;
}

/// One wrong laser can drag the others off too. It is the one without which the rest fit.
std::vector<size_t> find_culprits(const CalibrationInput& input, const ImuSeries& readings,
                                  const Observations& seen, const std::vector<size_t>& misfits) {
  if (misfits.size() < 2) return misfits;
  for (const size_t suspect : misfits) {
    Observations others = seen;
    const auto is_suspect = [&](const auto& scan) { return scan.scanner == suspect; };
    std::erase_if(others.scans, is_suspect);
    std::erase_if(others.sweeps, is_suspect);
    if (others.has_ranges() && attempt(input, readings, others, {}).misfits.empty())
      return {suspect};
  }
  return misfits;
}

[[noreturn]] void refuse_rig(const Rig& given, const std::vector<size_t>& culprits) {
  std::vector<std::string> names;
  names.reserve(culprits.size());
  for (const size_t laser : culprits) names.push_back("'" + given.scanners[laser].name + "'");
  throw DataError(fmt::format(
      "the rig does not fit the data: what {} sees does not move as the IMU says. Check its "
      "rpy_deg (is it upside down, or turned?), its topic and its time_offset{}",
      fmt::join(names, " and "),
      culprits.size() == given.scanners.size() ? ", and that the rig's axes are the IMU's" : ""));
}

}  // namespace

Calibration calibrate(const CalibrationInput& input, Duration stretch_length,
                      const Progress& progress) {
  const ImuSeries readings({input.imu.begin(), input.imu.end()}, input.given.imu.value_or(Imu()));
  Observations best_scans;
  std::optional<Attempt> best;
  for (const TimeRange stretch : rank_stretches(readings, input.whole, stretch_length)) {
    Observations scans = observe(input.scans, input.frames, input.given, stretch, Edges::kSkip);
    if (input.given.scanners.empty() ? scans.is_empty() : !scans.has_ranges()) continue;
    Attempt result = attempt(input, readings, scans, progress);
    if (best && !result.is_better_than(*best)) continue;
    best = std::move(result);
    best_scans = std::move(scans);
    if (best->is_convincing()) break;
  }
  if (!best) throw DataError("the scanners and the IMU never recorded at the same time");
  if (!best->misfits.empty())
    refuse_rig(input.given, find_culprits(input, readings, best_scans, best->misfits));
  return best->calibration;
}

}  // namespace packmap
