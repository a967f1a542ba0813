#pragma once

#include <span>
#include "io/files/json_file.h"
#include "packmap/rig.h"

namespace packmap {

/// For each sensor: how far the found rig is from the given, and how sure that is by the first of
/// these rig files that says so.
Json calibration_table(const Rig& given, const Rig& found, std::span<const Path> estimated);

}  // namespace packmap
