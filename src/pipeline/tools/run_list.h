#pragma once

#include "io/files/files.h"

namespace packmap {

/// A run to report on.
struct ListedRun {
  std::string name;
  Path work;
  /// Each is empty unless a list gave it.
  Path recording;
  Path rig;
  Path options;
  Path reference;
  Path reference_cloud;
};

/// The rows of a table, whose paths are relative to it. Their work folders lie in `works`.
std::vector<ListedRun> read_run_list(const Path& list, const Path& works);

/// Runs the stages that are not up to date, each as its own process, so that its memory is its own.
/// Returns why that failed; empty if it did not.
std::string bring_up_to_date(const ListedRun& run);

}  // namespace packmap
