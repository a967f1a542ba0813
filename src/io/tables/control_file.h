#pragma once

#include "common/results/control_point.h"
#include "io/files/files.h"

namespace packmap {

/// Reads control_points.csv. Refuses a time outside `walk`.
ControlSurvey read_control_points(const Path& path, TimeRange walk);

}  // namespace packmap
