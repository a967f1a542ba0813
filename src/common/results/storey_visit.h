#pragma once

#include <optional>
#include <span>
#include "packmap/time.h"

namespace packmap {

/// A stay at one height, as a barometer tells it.
struct StoreyVisit {
  TimeRange range;
  int storey = 0;     ///< 1 is the lowest
  double height = 0;  ///< above the first stay
};

inline std::optional<int> storey_at(std::span<const StoreyVisit> visits, Time time) {
  for (const StoreyVisit& visit : visits) {
    if (visit.range.contains(time)) return visit.storey;
  }
  return std::nullopt;
}

/// False if either moment lies between storeys.
inline bool on_other_storeys(std::span<const StoreyVisit> visits, Time a, Time b) {
  const std::optional<int> first = storey_at(visits, a);
  const std::optional<int> second = storey_at(visits, b);
  return first && second && *first != *second;
}

}  // namespace packmap
