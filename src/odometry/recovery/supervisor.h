#pragma once

#include "common/base/progress.h"
#include "odometry/recovery/tracker.h"

namespace packmap {

/// Which sensors the others may outvote.
struct Suspects {
  bool imu = false;
  /// One is outvoted only if there are several. If all of them lose the map at once, and no retry
  /// finds it, the run is lost.
  std::vector<size_t> scanners;
  /// If not, the run is lost once the gyro has been outvoted for most of it.
  bool may_do_without_gyro = true;
};

struct SupervisedRun {
  TimeRange span;
  Duration scan_period;  ///< of the slowest scanner
  Suspects suspects;
};

struct Supervised {
  std::unique_ptr<Tracker> tracker;  ///< at the end of the span, or where it was lost
  std::vector<SensorFault> outvoted;
  std::vector<Time> doubts;
  std::optional<Time> lost_at;
};

/// Runs a tracker through a stretch. Where its sensors part, it goes back to a checkpoint, tries
/// those seconds again without each suspect, and goes on from the attempt that the scans fit best.
Supervised supervise(std::unique_ptr<Tracker> tracker, const SupervisedRun& run,
                     const Progress& progress = {});

/// The tracker as the type that it was handed in with.
template <class Kind>
Kind& supervised_as(Supervised& supervised) {
  return dynamic_cast<Kind&>(*supervised.tracker);
}

/// Adds what the supervisor found to a tracker's own result.
void add_findings(const Supervised& supervised, Odometry& odometry);

}  // namespace packmap
