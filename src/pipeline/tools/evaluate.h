#pragma once

#include "common/base/figures.h"
#include "evaluation/metrics/trajectory_error.h"
#include "io/files/files.h"
#include "pipeline/work/option.h"

// The tools behind `packmap evaluate`.

namespace packmap {

struct EvaluateOptions {
  bool json = false;
  bool as_is = false;
  int storey = 1;
  double unit_m = 0;
  Path dataset;
  int seed = 1;
  Alignment align = Alignment::kRigid;
  double time_offset_s = 0;
  Path errors;
  Path reference;
  Path reference_cloud;
  Path list;
  std::string title;
};

struct TrajectoryScore {
  Figures figures;
  std::vector<PosePair> pairs;  ///< aligned; none for a file of relations
};

/// Throws DataError if the two have too few times in common.
TrajectoryScore score_against(const Path& estimate, const Path& reference,
                              const EvaluateOptions& options);
/// Also writes the options' `errors`, if that is set.
Figures evaluate_trajectory(const Path& estimate, const Path& reference,
                            const EvaluateOptions& options);
Figures evaluate_cloud(const Path& cloud, const Path& reference, const EvaluateOptions& options);
Figures evaluate_map(const Path& work);
Figures evaluate_plan(const Path& work, const Path& plan, const EvaluateOptions& options);
Figures evaluate_rigs(const std::vector<Path>& rigs, const EvaluateOptions& options);

/// Lines of `name value`, or one JSON object.
std::string format_figures(const Figures& figures, bool json);

/// Those of the options that one kind of evaluation has.
OptionTable options_of(EvaluateOptions& options, std::string_view kind);

}  // namespace packmap
