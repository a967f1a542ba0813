#pragma once

#include "sensors/deskew/cloud_projection.h"

namespace packmap {

/// One scan of either kind, in the world.
struct ProjectedScan {
  size_t scanner = 0;
  size_t reported = 0;  ///< returns, before any was left out
  Vector3d viewpoint;
  std::span<const CloudPoint> returns;
};

/// Visits the scans of all scanners that are stamped within the range, scanner by scanner.
void project_scans(const PosedScans& posed, TimeRange range, const ReturnFilter& filter,
                   const std::function<void(const ProjectedScan&)>& visit);

}  // namespace packmap
