#pragma once

#include "pipeline/stages/cloud_output.h"

namespace packmap {

/// The files of a site that its report reads, which may be drafts.
struct SiteFiles {
  CloudDrafts cloud;
  Path ties;
  Path changes;
  double voxel = 0;  ///< to which the cloud was thinned
};

void write_site_report(const LocalMap& map, const SiteFiles& files, const ReportOptions& options,
                       StageRun& run);

/// The stage `report`, on a site.
StageReport report_on_site(const ReportOptions& options, StageRun& run);

}  // namespace packmap
