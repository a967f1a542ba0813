#pragma once

#include "pipeline/stages/georeference.h"
#include "pipeline/tools/site.h"
#include "pipeline/work/stage_run.h"

namespace packmap {

/// Moves a site from the frame of its first walk into a Cartesian one of the first that has
/// coordinates, and bends it onto its walks' control points and fixes, and onto its own
/// `control_file`.
Georeference anchor_site(Site& site, const std::optional<Path>& control_file, StageRun& run);

}  // namespace packmap
