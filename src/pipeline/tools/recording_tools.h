#pragma once

#include "io/files/files.h"
#include "packmap/stages.h"
#include "pipeline/work/option.h"

namespace packmap {

// The tools that make a recording and that look into one.

struct SimulateOptions {
  Path rig;
  int seed = 1;
  double seconds = 0;
};

struct InspectOptions {
  Path rig;
  bool json = false;
  bool only_rig = false;
};

/// Writes a recording, its nominal rig and the truth into `output`.
StageReport run_simulate(const Path& dataset_file, const Path& output,
                         const SimulateOptions& options, const RunControl& control);

/// Describes a recording without writing anything.
std::string inspect(const Path& recording, const InspectOptions& options);

OptionTable options_of(SimulateOptions& options);
OptionTable options_of(InspectOptions& options);

}  // namespace packmap
