#pragma once

#include "evaluation/report/verdict.h"

namespace packmap {

/// What surveyed points, taped lengths and fixes say of the map.
void judge_outside_checks(const Evidence& evidence, std::vector<Finding>& findings);

}  // namespace packmap
