#pragma once

#include "calibration/self/rig_screening.h"
#include "io/log/log.h"
#include "pipeline/work/stage_run.h"

namespace packmap {

/// Measures what each sensor tells of itself: its noise, and when its beams are taken. The rig gets
/// the results, and large corrections are named.
void measure_sensors(const Log& log, std::span<const ImuSample> imu, Rig& rig, StageRun& run);

/// Names what the screening found and the calibration then bore out.
void report_screening(const Screening& screening, const Calibration& found, StageRun& run);

}  // namespace packmap
