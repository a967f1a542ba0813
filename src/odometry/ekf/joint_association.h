#pragma once

#include "odometry/ekf/filter_state.h"

namespace packmap {

/// That one of a scan's segments lies on one of the state's planes.
struct PlaneCorrespondence {
  size_t segment = 0;
  size_t plane = 0;
  std::array<FilterRow, 2> rows;
};

/// The likeliest set of candidates that one correction of the state explains together, with at most
/// one for each segment. An uncertain prediction lets many wrong ones through a gate, but those do
/// not agree with each other. This is a greedy form of Neira and Tardos's joint compatibility test.
std::vector<PlaneCorrespondence> associate_jointly(std::span<const PlaneCorrespondence> candidates,
                                                   const FilterState& state);

}  // namespace packmap
