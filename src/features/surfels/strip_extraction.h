#pragma once

#include <span>
#include "packmap/rig.h"
#include "sensors/scan_source.h"
#include "sensors/segments.h"

// Where little is flat, a 2D laser's lines tell nothing. Its returns are then taken one by one, and
// the strips that successive scans sweep become surfels, as with Zebedee (Bosse and Zlot).

namespace packmap {

struct StripOptions {
  /// Of the returns, on long straight lines. Buildings have 0.6 and more, woods 0.35 and caves 0.2.
  double min_straight_ratio = 0.45;
  /// Once a place is rough, it stays so until this many are straight again.
  double clearly_straight_ratio = 0.65;
  /// A place is judged by this much of the walk, so that a plant in a hall does not count.
  Duration window = std::chrono::seconds(6);
  /// In m. Nearer returns come from the operator or the pack.
  double min_range = 0.4;
  /// In m, between the returns that are taken from a scan.
  double spacing = 0.04;
  /// At a walker's pace, the scans that are taken lie about as far apart.
  Duration min_scan_step = std::chrono::milliseconds(40);
};

/// The stretches in which the 2D lasers see too few straight lines.
std::vector<TimeRange> find_rough_stretches(const SegmentLog& scans,
                                            const StripOptions& options = {});

/// Whether the rig has only 2D lasers, and they gave mostly strips in place of lines.
bool are_strips(std::span<const Sweep> sweeps, const SegmentLog& scans, const Rig& rig);

/// A sample of the returns of all 2D scans that are stamped within the range, in order of stamps.
std::vector<Sweep> extract_strips(const ScanSource& source, const Rig& rig, TimeRange range,
                                  const StripOptions& options = {});

}  // namespace packmap
