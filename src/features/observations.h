#pragma once

#include "common/base/progress.h"
#include "features/lines/line_extraction.h"
#include "features/lines/scan_deskewer.h"
#include "features/surfels/sweep_extraction.h"
#include "sensors/deskew/sweep_motion.h"
#include "sensors/scan_source.h"
#include "sensors/tracks.h"

namespace packmap {

/// What the front ends take from a rig's scanners and cameras, each in order of the stamps.
struct Observations {
  SegmentLog scans;
  std::vector<Sweep> sweeps;
  FrameLog frames;

  [[nodiscard]] bool has_ranges() const { return !scans.empty() || !sweeps.empty(); }
  [[nodiscard]] bool is_empty() const { return !has_ranges() && frames.empty(); }
  [[nodiscard]] Observations within(TimeRange stamps) const;
  [[nodiscard]] Observations first(Duration length) const;
  /// The true times of the first beam and the last. Needs at least one observation.
  [[nodiscard]] TimeRange span(const Rig& rig) const;
  /// Of the slowest scanner.
  [[nodiscard]] Duration period() const {
    return std::max(scan_period(scans), scan_period(sweeps));
  }
};

/// Goes through observations, about in the order of their true times. They and the rig must outlive
/// it.
class ObservationCursor {
 public:
  ObservationCursor(const Observations& seen, const Rig& rig)
      : rig_(&rig), scans_(seen.scans), sweeps_(seen.sweeps), frames_(seen.frames) {}

  [[nodiscard]] bool is_done() const {
    return scans_.empty() && sweeps_.empty() && frames_.empty();
  }

  /// Visits those that it has not yet visited, and whose middle is earlier than `until`.
  template <class Visit>
  void visit_until(Time until, const Visit& visit) {
    const auto take = [&](auto& log) {
      visit(log.front());
      log = log.subspan(1);
    };
    while (true) {
      const Time scan = next_time(scans_);
      const Time sweep = next_time(sweeps_);
      const Time frame = frames_.empty()
                             ? Time::max()
                             : middle_time(frames_.front(), rig_->cameras[frames_.front().camera]);
      const Time first = std::min({scan, sweep, frame});
      if (first >= until) return;
      if (first == scan) {
        take(scans_);
      } else if (first == sweep) {
        take(sweeps_);
      } else {
        take(frames_);
      }
    }
  }

 private:
  template <class Scan>
  [[nodiscard]] Time next_time(std::span<const Scan> log) const {
    return log.empty() ? Time::max() : middle_time(log[0], rig_->scanners[log[0].scanner]);
  }

  const Rig* rig_;
  std::span<const ScanSegments> scans_;
  std::span<const Sweep> sweeps_;
  std::span<const Frame> frames_;
};

/// What a front end needs extracted, and how.
struct Extras {
  Edges edges = Edges::kSkip;
  bool every_scan = false;
  LineExtractionOptions lines;
  SweepExtractionOptions sweeps;
};

/// The features of a camera that moved or zoomed are put where they would have been without that.
Observations observe(const ScanSource& source, const FrameLog& frames, const Rig& rig,
                     TimeRange range, const Extras& extras = {}, const Progress& progress = {});

}  // namespace packmap
