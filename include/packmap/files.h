#pragma once

#include <filesystem>

#include "packmap/rig.h"
#include "packmap/trajectory.h"

namespace packmap {

// Each throws InputError (packmap/error.h) with the file, the place in it and the cause.

Rig read_rig(const std::filesystem::path& path);
void write_rig(const std::filesystem::path& path, const Rig& rig);

/// Lines of `t x y z qx qy qz qw`. A pose that repeats the time of the one before is left out.
Trajectory read_tum(const std::filesystem::path& path);
void write_tum(const std::filesystem::path& path, const Trajectory& trajectory);

}  // namespace packmap
