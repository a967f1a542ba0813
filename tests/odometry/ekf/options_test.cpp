#include "odometry/ekf/plane_filter.h"
#include "support/fixtures.h"

namespace packmap {

TEST(LineExtractionOptions, BoundTheRangesAndLengthsOfTheSegments) {
  const Simulation walk(dataset_named("lab"), rig_named("slanted"), 1, 1);
  const auto nearest_and_longest = [&](const LineExtractionOptions& options) {
    Vector2d found(100, 0);
    for (const ScanSegments& scan :
         extract_segments(walk, walk.true_rig(), walk.scan_span(), {}, {}, options)) {
      const ScanDeskewer deskewer(scan, walk.true_rig().scanners[scan.scanner], scan.stamp, {});
      for (const Segment& segment : scan.segments) {
        const DeskewedSegment line = deskewer.deskew(segment);
        found = {std::min<double>(found[0], segment.points[0].range),
                 std::max(found[1], (line.end(1) - line.end(0)).norm())};
      }
    }
    return found;
  };
  EXPECT_LT(nearest_and_longest({})[0], 2);
  EXPECT_GT(nearest_and_longest({.min_range = 2.5})[0], 2.4);
  EXPECT_LT(nearest_and_longest({.max_length = 0.5})[1], nearest_and_longest({})[1]);
}

TEST(FilterOptions, ReachTheZeroVelocityUpdate) {
  const Simulation walk(dataset_named("lab"), rig_named("slanted"), 1, 3);
  const Rig& rig = walk.true_rig();
  const Observations seen = observe(walk, {}, rig, walk.scan_span());
  const ImuSeries readings(walk.imu_samples(), *rig.imu);
  EXPECT_GT(run_plane_filter(seen, readings, rig, {}).rest_updates, 0);
  EXPECT_EQ(
      run_plane_filter(seen, readings, rig, {.zero_velocity = {.max_speed_sigma = 0}}).rest_updates,
      0);
}

}  // namespace packmap
