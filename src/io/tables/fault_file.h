#pragma once

#include "common/results/sensor_fault.h"
#include "io/files/files.h"

namespace packmap {

/// A work folder of an earlier release has no such file, and then no faults.
std::vector<SensorFault> read_faults(const Path& path);
void write_faults(const Path& path, std::span<const SensorFault> faults);

}  // namespace packmap
