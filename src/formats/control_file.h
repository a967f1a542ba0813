#pragma once

#include "core/control_point.h"
#include "formats/files.h"

namespace packmap {

/// Reads control_points.csv. Refuses a time outside `walk`.
ControlSurvey read_control_points(const Path& path, TimeRange walk);

}  // namespace packmap
