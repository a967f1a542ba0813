#pragma once

#include "packmap/rig.h"
#include "sensors/scan_source.h"

namespace packmap {

struct SelfMaskOptions {
  /// In m. No part of a rig or of its carrier is farther from a scanner.
  double reach = 1.2;
  /// In m. How far a strut or a shoulder moves against the scanner.
  double play = 0.04;
  /// Of a direction's returns throughout the walk, those that must come from that one range.
  double min_ratio = 0.85;
};

/// The directions in which a scanner always sees the same near thing, while the rest of its view
/// changes. A floor under a cart does that too, but goes on into the neighbouring beams, and a part
/// of the rig ends at a step in range.
std::vector<BeamMask> find_self_masks(const ScanSource& source, const Rig& rig, size_t scanner,
                                      const SelfMaskOptions& options = {});

}  // namespace packmap
