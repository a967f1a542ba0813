#pragma once

#include <span>
#include "common/results/ground_frame.h"
#include "common/results/site_change.h"
#include "io/files/files.h"

namespace packmap {

/// One of the walks that `SiteChange::walk` numbers.
struct DatedWalk {
  std::string name;
  Time begin;
};

/// changes.csv. The boxes come in the ground frame, and are written in the grid.
void write_changes(const Path& path, std::span<const SiteChange> changes, const GroundFrame& ground,
                   std::span<const DatedWalk> walks);

/// A row of that file.
struct ListedChange {
  SiteChange change;
  std::string walk;
  std::string date;
};

std::vector<ListedChange> read_changes(const Path& path);

}  // namespace packmap
