#pragma once

#include "core/progress.h"
#include "core/scan_source.h"
#include "features/placement.h"
#include "lidar/sweep_extraction.h"
#include "lidar/sweep_motion.h"

namespace packmap {

/// What the front ends take from a rig's scanners, each in order of the stamps.
struct Observations {
  SegmentLog scans;
  std::vector<Sweep> sweeps;

  [[nodiscard]] bool is_empty() const { return scans.empty() && sweeps.empty(); }
  [[nodiscard]] Observations first(Duration length) const;
  /// The true times of the first beam and the last. Needs at least one observation.
  [[nodiscard]] TimeRange span(const Rig& rig) const;

  /// Visits each, about in the order of their true times.
  template <class Visit>
  void visit_in_order(const Rig& rig, const Progress& progress, const Visit& visit) const {
    auto scan = scans.begin();
    size_t visited = 0;
    const auto visit_one = [&](const auto& observation) {
      visit(observation);
      progress.report(++visited, scans.size() + sweeps.size());
    };
    const auto visit_scans_until = [&](Time time) {
      while (scan != scans.end() && middle_time(*scan, rig.scanners[scan->scanner]) <= time)
        visit_one(*scan++);
    };
    for (const Sweep& sweep : sweeps) {
      visit_scans_until(middle_time(sweep, rig.scanners[sweep.scanner]));
      visit_one(sweep);
    }
    visit_scans_until(Time::max());
  }
};

Observations observe(const ScanSource& source, const Rig& rig, TimeRange range, Edges edges,
                     const Progress& progress = {});

}  // namespace packmap
