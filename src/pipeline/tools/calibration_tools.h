#pragma once

#include "io/files/files.h"
#include "pipeline/work/option.h"

namespace packmap {

// The tools that calibrate apart from a walk. Each returns what it prints, and writes no file.

struct FastCalToolOptions {
  bool json = false;
};

struct CoachOptions {
  bool json = false;
};

struct BenchOptions {
  Path rig;
  double length_m = 0;
  double width_m = 0;
};

std::string run_fastcal(const Path& a, const Path& b, const FastCalToolOptions& options);
std::string run_coach(const Path& rig_file, const CoachOptions& options);

// Each prints the rig with what it found.
std::string bench_room(const Path& recording, const BenchOptions& options);
std::string bench_lines(const Path& recording, const BenchOptions& options);
std::string bench_markers(const Path& rig_file, const Path& marker_file,
                          const std::vector<Path>& photos);

OptionTable options_of(FastCalToolOptions& options);
OptionTable options_of(CoachOptions& options);
OptionTable options_of(BenchOptions& options, bool has_room);

}  // namespace packmap
