#include "odometry/tracked_walk.h"

#include "features/surfels/surface_points.h"
#include "optimization/pose_graph/piece_layout.h"

namespace packmap {

void add_piece(Odometry piece, const Observations& seen, const Rig& rig, TrackedWalk& walk,
               const Progress& progress) {
  // A scan's stamp may lie a little outside the time of its beams.
  const TimeRange span = piece.trajectory.span();
  const TimeRange stamps{span.begin - kShortestBreak / 2,
                         span.end + (piece.lost_at ? Duration() : kShortestBreak / 2)};
  SegmentLog scans;
  std::ranges::copy(stamped_within(seen.scans, stamps), std::back_inserter(scans));
  add_surface_points(stamped_within(seen.sweeps, stamps), rig, piece.trajectory, scans, progress);
  std::erase_if(scans, [&](const ScanSegments& scan) {
    return is_overruled(piece.faults, scan.scanner, scan.stamp);
  });
  std::ranges::move(scans, std::back_inserter(walk.scans));
  append_piece(walk.odometry, std::move(piece));
}

}  // namespace packmap
