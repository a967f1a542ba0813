#pragma once

#include "evaluation/metrics/cloud_digest.h"
#include "evaluation/report/page.h"
#include "pipeline/work/stage_run.h"

namespace packmap {

/// report.json and report.html.
void write_report(const Evidence& evidence, const Verdict& verdict, const ShownFiles& shown,
                  const Path& plans, const CloudDigest& cloud, StageRun& run);

}  // namespace packmap
