#include "optimization/batch/model.h"

namespace packmap {

[[gnu::flatten]] PlacedSegment Model::place(const Sighting& sighting) const {
  const ScanSegments& scan = *sighting.scan;
  const Segment& segment = *sighting.segment;
  const Scanner& laser = rig.scanners[scan.scanner];
  // A segment lasts a few milliseconds, so one point of the spline serves both its ends.
  const Time time = time_of(scan, segment.points[0]);
  PlacedSegment placed = ScanPlacement(scan, laser, time, path.at(time).motion()).place(segment);
  placed.time = scan.stamp;
  return placed;
}

}  // namespace packmap
