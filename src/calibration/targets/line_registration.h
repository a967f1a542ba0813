#pragma once

#include "sensors/scanner_model.h"
#include "sensors/segments.h"

namespace packmap {

struct LineRegistration {
  Rig rig;
  std::vector<ScannerVector> sigmas;
  size_t coplanar_pairs = 0;
  /// Directions of the extrinsics that the lines do not show, and that stay as given.
  size_t unseen = 0;
  /// Of the lines that cross a line of another laser, the ratio that lie on one wall with it, for
  /// the given extrinsics and for those found. Lines that the registration did not use count too.
  double fit_before = 0;
  double fit_after = 0;
};

/// Karam's fine registration of 2D lasers against the first: the lines that two of them see at one
/// moment on one wall are coplanar, and walls are perpendicular. It needs no path and no IMU.
LineRegistration register_by_lines(const SegmentLog& scans, Rig rig);

}  // namespace packmap
