#pragma once

#include "core/progress.h"
#include "core/scan_source.h"
#include "core/tracks.h"
#include "features/placement.h"
#include "lidar/sweep_extraction.h"
#include "lidar/sweep_motion.h"

namespace packmap {

/// What the front ends take from a rig's scanners and cameras, each in order of the stamps.
struct Observations {
  SegmentLog scans;
  std::vector<Sweep> sweeps;
  FrameLog frames;

  [[nodiscard]] bool has_ranges() const { return !scans.empty() || !sweeps.empty(); }
  [[nodiscard]] bool is_empty() const { return !has_ranges() && frames.empty(); }
  [[nodiscard]] Observations first(Duration length) const;
  /// The true times of the first beam and the last. Needs at least one observation.
  [[nodiscard]] TimeRange span(const Rig& rig) const;

  /// Visits each, about in the order of their true times.
  template <class Visit>
  void visit_in_order(const Rig& rig, const Progress& progress, const Visit& visit) const {
    auto scan = scans.begin();
    auto frame = frames.begin();
    size_t visited = 0;
    const auto visit_frames_until = [&](Time time) {
      while (frame != frames.end() && middle_time(*frame, rig.cameras[frame->camera]) < time) {
        visit(*frame++);
        progress.report(++visited, scans.size() + sweeps.size() + frames.size());
      }
    };
    const auto visit_one = [&](const auto& scan_or_sweep) {
      visit_frames_until(middle_time(scan_or_sweep, rig.scanners[scan_or_sweep.scanner]));
      visit(scan_or_sweep);
      progress.report(++visited, scans.size() + sweeps.size() + frames.size());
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
    visit_frames_until(Time::max());
  }
};

/// What only some front ends need.
struct Extras {
  Edges edges = Edges::kSkip;
  bool every_scan = false;
};

/// The features of a camera that moved or zoomed are put where they would have been without that.
Observations observe(const ScanSource& source, const FrameLog& frames, const Rig& rig,
                     TimeRange range, Extras extras = {}, const Progress& progress = {});

}  // namespace packmap
