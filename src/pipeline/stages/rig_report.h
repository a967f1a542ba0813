#pragma once

#include "optimization/batch/refinement.h"
#include "pipeline/work/stage_run.h"

namespace packmap {

/// Writes a rig with its standard deviations, and says what moved and what could not be seen.
void write_estimated_rig(const Rig& given, const Rig& found, const std::vector<ScannerFit>& fits,
                         const std::vector<CameraFit>& camera_fits, const WorkFile& file,
                         StageRun& run);

/// Says which sensors moved on the rig during the walk, and when.
void report_extrinsic_changes(const Rig& rig, Time start, StageRun& run);

}  // namespace packmap
