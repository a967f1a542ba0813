#include "features/surfels/strip_extraction.h"

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "common/results/sensor_fault.h"
#include "sensors/deskew/scan_projection.h"

namespace packmap {
namespace {

constexpr double kWidestBeamStep = 0.02;  // rad

Sweep strip_of(const LaserScan& scan, size_t laser, const Scanner& scanner, double phase_step,
               const StripOptions& options) {
  Sweep strip{scan.time, laser};
  // By the arc and not by the distance between returns, which would favour those that stray.
  double arc = 0;
  for (size_t beam = 0; beam < scan.ranges.size(); ++beam) {
    const double range = true_range(scanner, scan.ranges[beam]);
    if (range < options.min_range) continue;
    const double spacing = std::min(options.spacing, kWidestBeamStep * range);
    arc += range * std::abs(scan.angle_step);
    if (arc < spacing || is_mixed_return(scan.ranges, beam, scanner.range_noise)) continue;
    arc = std::fmod(arc, spacing);
    strip.beams.push_back({.range = scan.ranges[beam],
                           .angle = static_cast<float>(scan.angle(beam)),
                           .phase = static_cast<float>(phase_step * static_cast<double>(beam))});
  }
  return strip;
}

}  // namespace

std::vector<TimeRange> find_rough_stretches(const SegmentLog& scans, const StripOptions& options) {
  if (scans.empty()) return {};
  std::vector<TimeRange> rough;
  for (Time begin = scans.front().stamp;;) {
    const TimeRange slice{begin, begin + options.window / 3};
    std::vector<double> ratios;
    for (const ScanSegments& scan : stamped_within(
             scans, {slice.begin - options.window / 3, slice.end + options.window / 3})) {
      if (scan.straight_ratio >= 0) ratios.push_back(scan.straight_ratio);
    }
    const bool goes_on = !rough.empty() && rough.back().end == begin;
    if (!ratios.empty() &&
        mean_of(ratios) < (goes_on ? options.clearly_straight_ratio : options.min_straight_ratio))
      rough.push_back(slice);
    const auto later = stamped_within(scans, {slice.end, Time::max()});
    if (later.empty()) return merged_ranges(std::move(rough));
    begin = later[0].stamp - slice.end < options.window ? slice.end : later[0].stamp;
  }
}

bool are_strips(std::span<const Sweep> sweeps, const SegmentLog& scans, const Rig& rig) {
  const auto with_lines =
      std::ranges::count_if(scans, [](const ScanSegments& scan) { return !scan.segments.empty(); });
  return !has_3d_scanner(rig) && std::ssize(sweeps) > with_lines;
}

std::vector<Sweep> extract_strips(const ScanSource& source, const Rig& rig, TimeRange range,
                                  const StripOptions& options) {
  const std::vector<TimeRange> slices = slices_of(range, std::chrono::seconds(3));
  const auto strips_in = [&](size_t slice) {
    std::vector<Sweep> strips;
    for (size_t laser = 0; laser < rig.scanners.size(); ++laser) {
      if (rig.scanners[laser].is_3d()) continue;
      Time due = Time::min();
      source.read_scans(laser, slices[slice], [&](const LaserScan& scan) {
        if (scan.time < due) return;
        due = scan.time + options.min_scan_step;
        strips.push_back(
            strip_of(scan, laser, rig.scanners[laser], source.phase_step(laser, scan), options));
        if (strips.back().beams.empty()) strips.pop_back();
      });
    }
    std::ranges::stable_sort(strips, {}, &Sweep::stamp);
    return strips;
  };
  std::vector<Sweep> all;
  map_in_order(slices.size(), {}, strips_in,
               [&](std::vector<Sweep> some) { std::ranges::move(some, std::back_inserter(all)); });
  return all;
}

}  // namespace packmap
