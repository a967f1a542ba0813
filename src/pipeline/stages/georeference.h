#pragma once

#include "common/results/submap.h"
#include "io/clouds/site_frame.h"
#include "optimization/georeferencing/fix_fit.h"
#include "pipeline/stages/fix_input.h"
#include "pipeline/stages/picks.h"

namespace packmap {

// A point that misses the graph, or the adjusted path, by less than this is never left out.
constexpr double kGraphControlTolerance = 0.25;
constexpr double kRefinedControlTolerance = 0.07;

/// All that may tie a walk to a site.
struct SiteInputs {
  std::optional<Path> control_file;
  std::vector<Pick> picks;
  /// For the ground at the stops. It is called only if a point needs that.
  std::function<std::vector<Submap>()> submaps;
  std::optional<EarthFixes> fixes;
  std::string crs;  ///< that the user asked for
  /// Where the path lies already, as a site does by its walks.
  std::optional<SiteFrame> known;
};

struct Georeference {
  SiteFrame frame;
  /// The points that are tied to the walk, at their coordinates in `survey_frame`.
  ControlSurvey survey;
  /// Set if check points are in another grid than the results, and so test only the map's shape.
  std::optional<SiteFrame> survey_frame;
  std::optional<FixFit> fixes;
  /// Of control points and fixes, in the path's frame and in order of time.
  std::vector<Anchor> anchors;
  std::vector<Warning> remarks;

  [[nodiscard]] bool has_control() const {
    return std::ranges::count(survey.points, ControlPoint::Role::kControl, &ControlPoint::role) > 0;
  }
};

/// Lays a path in its own frame on the fixes and the control points, and leaves out those that are
/// wrong. With both, the points give the frame, and the fixes only the shape.
Georeference georeference(const Odometry& walk, const SiteInputs& inputs, double tolerance);

}  // namespace packmap
