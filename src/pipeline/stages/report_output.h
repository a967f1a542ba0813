#pragma once

#include "evaluation/metrics/cloud_digest.h"
#include "evaluation/report/page.h"
#include "pipeline/work/stage_run.h"

namespace packmap {

/// The results that a report shows.
struct ShownMap {
  Path cloud_file;
  const CloudDigest& cloud;
  Path plans;
};

/// report.json, report.html and, if the options ask for them, the tiles beside it.
void write_report(const Evidence& evidence, const Verdict& verdict, ShownFiles shown,
                  const ShownMap& map, const ReportOptions& options, StageRun& run);

}  // namespace packmap
