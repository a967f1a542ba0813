#pragma once

#include "optimization/georeferencing/site_fit.h"
#include "pipeline/work/stage_run.h"

// How optimize and refine use control_points.csv.

namespace packmap {

// A point that misses the graph, or the adjusted path, by less than this is never left out.
constexpr double kGraphControlTolerance = 0.25;
constexpr double kRefinedControlTolerance = 0.07;

struct SiteFit {
  ControlSurvey survey;
  Pose site_from_path;
};

/// Reads the points, ties them to a path in the walk's own frame, and leaves out the mistyped.
SiteFit fit_control_file(const Path& file, const Trajectory& path, double tolerance);

void write_site_transform(const Path& path, const Pose& site_from_path);
Pose read_site_transform(const Path& path);

/// Says how well a path in the site's frame meets the points, and returns the same for
/// control.json.
Json report_control(const ControlSurvey& survey, const Trajectory& path, StageRun& run,
                    Concern of_rejected = Concern::kHarmless);

}  // namespace packmap
