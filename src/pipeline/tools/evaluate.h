#pragma once

#include "common/base/figures.h"
#include "io/files/files.h"
#include "pipeline/work/option.h"

// The tools behind `packmap evaluate`. None writes a file.

namespace packmap {

struct EvaluateOptions {
  bool json = false;
  bool as_is = false;
  int storey = 1;
  double unit_m = 0;
  Path dataset;
  int seed = 1;
};

Figures evaluate_trajectory(const Path& estimate, const Path& reference);
Figures evaluate_cloud(const Path& cloud, const Path& reference, const EvaluateOptions& options);
Figures evaluate_map(const Path& work);
Figures evaluate_plan(const Path& work, const Path& plan, const EvaluateOptions& options);
Figures evaluate_rigs(const std::vector<Path>& rigs, const EvaluateOptions& options);

/// Lines of `name value`, or one JSON object.
std::string format_figures(const Figures& figures, bool json);

/// Those of the options that one kind of evaluation has.
OptionTable options_of(EvaluateOptions& options, std::string_view kind);

}  // namespace packmap
