#pragma once

#include "pipeline/tools/evaluate.h"

namespace packmap {

/// Writes the report on these work folders, and on the runs of the options' list. Returns what to
/// print. Throws DataError, once the report is written, if one of those failed.
std::string evaluate_report(const Path& output, const std::vector<Path>& works,
                            const EvaluateOptions& options);

}  // namespace packmap
