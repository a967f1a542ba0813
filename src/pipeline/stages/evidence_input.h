#pragma once

#include "evaluation/report/evidence.h"
#include "io/files/json_file.h"
#include "pipeline/work/stage_run.h"

namespace packmap {

/// Takes the errors of the points from the content of control.json.
void add_control_evidence(const Json& control, Evidence& evidence);

/// From the user's lengths.csv, if there is one.
void add_length_evidence(const Json& control, Evidence& evidence, StageRun& run);

/// Takes the counts and the warnings from the summaries in that work folder, by stage. Throws
/// InputError if one lacks a value.
void add_stage_evidence(const Path& work, const Json& summaries, Evidence& evidence);

/// By the summary of `import`: the recording's file and the folder that it lies in. Empty if that
/// does not say.
std::string recording_name(const Json& import);

}  // namespace packmap
