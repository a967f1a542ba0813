#include "calibration/self/orientation_search.h"

#include "calibration/hand_eye/fastcal.h"
#include "calibration/screening/own_turns.h"
#include "common/base/parallel.h"
#include "common/geometry/random.h"
#include "common/geometry/voxel_map.h"
#include "odometry/ekf/plane_filter.h"

namespace packmap {
namespace {

constexpr double kSurfaceCell = 0.2;
constexpr size_t kDrawnOrientations = 40'000;
constexpr size_t kPointsToScore = 300;
constexpr size_t kBestDrawsToTry = 8;
constexpr FilterOptions kOrientationTrial{.rig_sigmas = {.rotation = radians(4),
                                                         .translation = 0.15,
                                                         .time_offset = 0.015,
                                                         .sweep_time = 0.003},
                                          .doubted = Doubted::kNone};

/// Short trials weed out most orientations, so that few need a long one.
struct TrialRound {
  Duration length;
  size_t survivors = 0;
};
constexpr std::array kTrialRounds = {TrialRound{std::chrono::seconds(2), 8},
                                     TrialRound{std::chrono::seconds(15), 1}};

std::optional<Quaterniond> orientation_by_turns(std::span<const Turn> turns,
                                                const ImuSeries& readings) {
  std::vector<RotationPair> pairs;
  pairs.reserve(turns.size());
  for (const auto& [range, rotation] : turns)
    pairs.push_back(
        {log_rotation(
             integrated({.time = range.begin}, readings, range.end).world_from_body.rotation),
         rotation});
  return a_from_b_by_rotations(pairs);
}

/// The cells along the lines of all other lasers.
VoxelMap<int> cells_of_others(const Observations& others, const Rig& rig, const Trajectory& path) {
  VoxelMap<int> cells(kSurfaceCell);
  for (const ScanSegments& scan : others.scans) {
    const ScanDeskewer deskewer(scan, rig.scanners[scan.scanner], scan.stamp,
                                {path.at(scan.stamp)});
    for (const Segment& segment : scan.segments) {
      const DeskewedSegment deskewed = deskewer.deskew(segment);
      for (int i = 0; i <= 8; ++i)
        ++cells.at(deskewed.end(0) + i / 8.0 * (deskewed.end(1) - deskewed.end(0)));
    }
  }
  return cells;
}

/// Of all orientations, those that put most of the laser's points where the others saw surfaces.
std::vector<Quaterniond> orientations_by_others(const Observations& seen, size_t laser,
                                                const Rig& rig, const ImuSeries& readings) {
  Observations others{seen.scans};
  std::erase_if(others.scans, [&](const ScanSegments& scan) { return scan.scanner == laser; });
  if (others.scans.empty() || others.scans.size() == seen.scans.size()) return {};
  const FilterResult mapped = run_plane_filter(others, readings, rig, kOrientationTrial);
  const VoxelMap<int> cells = cells_of_others(others, mapped.rig, mapped.odometry.trajectory);
  Random random(1);
  std::vector<std::pair<Pose, Vector3d>> points;
  for (size_t i = 0; i < kPointsToScore * rig.scanners.size(); ++i) {
    const ScanSegments& scan = seen.scans[random.index(seen.scans.size())];
    if (scan.scanner != laser || scan.segments.empty()) continue;
    const Beam& beam = scan.segments[random.index(scan.segments.size())].points[0];
    points.emplace_back(mapped.odometry.trajectory.at(scan.stamp),
                        beam.range * true_direction(rig.scanners[laser], beam.angle));
  }
  std::vector<std::pair<ptrdiff_t, Quaterniond>> draws(kDrawnOrientations);
  for (auto& [score, rotation] : draws) {
    const Vector3d axis = random.normal_vector();
    const Pose extrinsics{Quaterniond(random.normal(), axis.x(), axis.y(), axis.z()).normalized(),
                          rig.scanners[laser].body_from_sensor.translation};
    rotation = extrinsics.rotation;
    score = std::ranges::count_if(points, [&](const auto& point) {
      return cells.find_at(point.first * (extrinsics * point.second)) != nullptr;
    });
  }
  std::ranges::stable_sort(draws, std::greater(), [](const auto& draw) { return draw.first; });
  std::vector<Quaterniond> best(kBestDrawsToTry);
  for (size_t i = 0; i < best.size(); ++i) best[i] = draws[i].second;
  return best;
}

}  // namespace

std::optional<Quaterniond> find_camera_orientation(std::span<const Frame> frames, size_t camera,
                                                   const Rig& rig, const ImuSeries& readings) {
  return orientation_by_turns(turns_of_camera(frames, rig, camera), readings);
}

std::optional<Quaterniond> find_lidar_orientation(const ScanSource& scans, TimeRange range,
                                                  size_t lidar, const Rig& rig,
                                                  const ImuSeries& readings) {
  return orientation_by_turns(turns_of_lidar(scans, range, rig, lidar), readings);
}

Quaterniond search_laser_orientation(const Observations& seen, size_t laser, Rig rig,
                                     const ImuSeries& readings) {
  std::vector<Quaterniond> candidates = orientations_by_others(seen, laser, rig, readings);
  // What people mistype is mostly off by quarter turns, of the laser or of the body.
  const Quaterniond given = rig.scanners[laser].body_from_sensor.rotation;
  for (const Quaterniond& turn : quarter_turns())
    candidates.insert(candidates.end(), {given * turn, turn * given});
  for (const auto& [length, survivors] : kTrialRounds) {
    const Observations first = Observations{seen.scans}.first(length);
    std::vector<std::pair<size_t, Quaterniond>> trials(candidates.size());
    for_each_index(candidates.size(), [&](size_t i) {
      Rig tried = rig;
      tried.scanners[laser].body_from_sensor.rotation = candidates[i];
      const FilterResult result = run_plane_filter(first, readings, tried, kOrientationTrial);
      trials[i].second = result.rig.scanners[laser].body_from_sensor.rotation;
      for (const MatchCount& count : result.odometry.matches) trials[i].first += count.matched;
    });
    std::ranges::stable_sort(trials, std::greater(), [](const auto& one) { return one.first; });
    candidates.resize(survivors);
    for (size_t i = 0; i < survivors; ++i) candidates[i] = trials[i].second;
  }
  return candidates[0];
}

}  // namespace packmap
