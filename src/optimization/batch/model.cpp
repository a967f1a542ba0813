#include "optimization/batch/model.h"

namespace packmap {

[[gnu::flatten]] DeskewedSegment Model::deskew(const Correspondence& correspondence) const {
  const ScanSegments& scan = *correspondence.scan;
  const Segment& segment = *correspondence.segment;
  const Scanner& laser = rig.scanners[scan.scanner];
  // A segment lasts a few milliseconds, so one point of the spline serves both its ends.
  const Time time = time_of(scan, segment.points[0]);
  DeskewedSegment deskewed =
      ScanDeskewer(scan, laser, time, path.at(time).motion()).deskew(segment);
  deskewed.time = scan.stamp;
  return deskewed;
}

}  // namespace packmap
