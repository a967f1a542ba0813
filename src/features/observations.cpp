#include "features/observations.h"

#include "common/results/sensor_fault.h"
#include "features/level/level_scans.h"
#include "features/lines/line_extraction.h"
#include "features/surfels/strip_extraction.h"
#include "sensors/extrinsic_change.h"

namespace packmap {

namespace {

template <class Stamped>
std::vector<Stamped> copy_within(const std::vector<Stamped>& log, TimeRange range) {
  const auto part = stamped_within(log, range);
  return {part.begin(), part.end()};
}

/// It stays in its own plane, and so sweeps no surface.
bool is_one_level_laser(const Rig& rig) {
  return rig.scanners.size() == 1 && find_level_laser(rig, Vector3d::UnitZ());
}

void replace_lines_by_strips(const ScanSource& source, const Rig& rig, TimeRange range,
                             Observations& seen) {
  const std::vector<TimeRange> rough = find_rough_stretches(seen.scans);
  for (const TimeRange stretch : rough) {
    std::ranges::move(extract_strips(source, rig, common_part(stretch, range)),
                      std::back_inserter(seen.sweeps));
  }
  std::ranges::stable_sort(seen.sweeps, {}, &Sweep::stamp);
  std::erase_if(seen.scans, [&](const ScanSegments& scan) {
    return std::ranges::any_of(rough, [&](TimeRange one) { return one.contains(scan.stamp); });
  });
}

}  // namespace

Observations Observations::within(TimeRange stamps) const {
  return {copy_within(scans, stamps), copy_within(sweeps, stamps), copy_within(frames, stamps)};
}

Observations Observations::first(Duration length) const {
  const auto first_stamp = [](const auto& log) { return log.empty() ? Time::max() : log[0].stamp; };
  const Time begin = std::min({first_stamp(scans), first_stamp(sweeps), first_stamp(frames)});
  return within({begin, begin + length});
}

TimeRange Observations::span(const Rig& rig) const {
  TimeRange all{Time::max(), Time::min()};
  const auto cover = [&](const auto& log) {
    // Each scanner has its own clock, so any entry near an end may be the outermost.
    constexpr size_t kNearAnEnd = 16;
    for (size_t i = 0; i < std::min(log.size(), kNearAnEnd); ++i) {
      const auto& early = log[i];
      const auto& late = log[log.size() - 1 - i];
      all = {std::min(all.begin, sweep_times(rig.scanners[early.scanner], early.stamp).begin),
             std::max(all.end, sweep_times(rig.scanners[late.scanner], late.stamp).end)};
    }
  };
  cover(scans);
  cover(sweeps);
  if (has_ranges()) return all;
  const auto time_of = [&](const Frame& frame) {
    return middle_time(frame, rig.cameras[frame.camera]);
  };
  return {time_of(frames.front()), time_of(frames.back())};
}

Observations observe(const ScanSource& source, const FrameLog& frames, const Rig& rig,
                     TimeRange range, const Extras& extras, const Progress& progress) {
  const double lasers_ratio = has_3d_scanner(rig) ? 0.2 : 1;
  FrameLog steadied = copy_within(frames, range);
  for (Frame& frame : steadied) {
    const Camera& camera = rig.cameras[frame.camera];
    if (camera.changes.empty()) continue;
    const SensorChange change = change_at(camera, frame.stamp);
    for (Feature& feature : frame.features)
      feature.pixel = unchanged_pixel(camera, change, feature.pixel);
  }
  Observations seen{
      extract_segments(source, rig, range, extras.every_scan ? Duration() : kMinScanStep,
                       progress.part(0, lasers_ratio), extras.lines),
      extract_sweeps(source, rig, range, extras.edges, progress.part(lasers_ratio, 1),
                     extras.sweeps),
      std::move(steadied)};
  if (extras.strips && !is_one_level_laser(rig)) replace_lines_by_strips(source, rig, range, seen);
  return seen;
}

}  // namespace packmap
