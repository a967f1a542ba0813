#pragma once

#include <span>
#include "io/files/files.h"
#include "packmap/time.h"

namespace packmap {

/// A walk whose points belong to a result.
struct ListedWalk {
  Path work;
  std::string name;
  /// Clocks may overlap, so a site lays its walks end to end on one of its own. These are on that
  /// clock. The span has no length in a site of the first release.
  TimeRange span{Time(), Time()};
  Duration clock_shift{};  ///< is added to the walk's own times
  std::string made_from;   ///< the fingerprint of its own trajectory
};

/// From a site's walks.json; none if there is no such file.
std::vector<ListedWalk> read_walk_list(const Path& site);
/// The folders are listed relative to `site`, so that all can be moved together.
void write_walk_list(const Path& file, const Path& site, std::span<const ListedWalk> walks);
/// By a time on the site's clock. Between two walks, it is the nearer.
const ListedWalk& walk_at(std::span<const ListedWalk> walks, Time time);

/// From the end of one walk to the start of the next.
constexpr Duration kGapBetweenWalks = std::chrono::milliseconds(100);

}  // namespace packmap
