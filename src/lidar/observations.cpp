#include "lidar/observations.h"

#include "features/line_extraction.h"

namespace packmap {

Observations Observations::first(Duration length) const {
  const Time begin = std::min(scans.empty() ? Time::max() : scans[0].stamp,
                              sweeps.empty() ? Time::max() : sweeps[0].stamp);
  const TimeRange range{begin, begin + length};
  const auto copy = [range](const auto& log) {
    const auto part = stamped_within(log, range);
    return std::vector(part.begin(), part.end());
  };
  return {copy(scans), copy(sweeps)};
}

TimeRange Observations::span(const Rig& rig) const {
  TimeRange all{Time::max(), Time::min()};
  const auto cover = [&](const auto& log) {
    if (log.empty()) return;
    const auto time_of = [&](const auto& scan, double phase) {
      return scan.stamp + from_seconds(beam_delay(rig.scanners[scan.scanner], phase));
    };
    all = {std::min(all.begin, time_of(log.front(), 0)), std::max(all.end, time_of(log.back(), 1))};
  };
  cover(scans);
  cover(sweeps);
  return all;
}

Observations observe(const ScanSource& source, const Rig& rig, TimeRange range, Edges edges,
                     const Progress& progress) {
  const double lasers_share = has_3d_scanner(rig) ? 0.2 : 1;
  return {extract_segments(source, rig, range, progress.part(0, lasers_share)),
          extract_sweeps(source, rig, range, edges, progress.part(lasers_share, 1))};
}

}  // namespace packmap
