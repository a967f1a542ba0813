#pragma once

#include "pipeline/stages/georeference.h"

// control.json: where a result lies, and how well it meets what put it there.

namespace packmap {

/// Says how well a path in the walk's own frame meets the points and the fixes, and returns the
/// content of control.json. `of_doubts` stands for every warning's concern, if it is set.
Json report_control(const Georeference& site, const Trajectory& path, StageRun& run,
                    std::optional<Concern> of_doubts = {});

/// What control.json says of a result's coordinates.
struct Coordinates {
  std::string crs;
  double grid_scale = 1;
  /// Control and check points at their delivered coordinates. `picked` is where the map puts each.
  std::vector<ControlPoint> points;
  /// Its anchors are at their delivered coordinates.
  std::optional<FixFit> fixes;
  SiteFrame frame;

  [[nodiscard]] bool has_control() const {
    return std::ranges::count(points, ControlPoint::Role::kControl, &ControlPoint::role) > 0;
  }
  [[nodiscard]] bool is_georeferenced() const { return has_control() || fixes; }
  /// In m. How well the whole lies in its grid; 0 if control points define that.
  [[nodiscard]] double datum_sigma() const {
    return fixes && !has_control() ? fixes->datum_sigma : 0;
  }
};

Coordinates coordinates_in(const Json& control);

}  // namespace packmap
