#include "calibration/self/sweep_choice.h"

#include "odometry/loam/cascade.h"

namespace packmap {

bool fits_better_rigid(const ScanSource& scans, std::span<const ImuSample> imu, Rig rig,
                       size_t lidar) {
  constexpr Duration kSweepTrial = std::chrono::seconds(12);
  const Time begin = scans.scan_span().begin;
  const Observations seen{{},
                          extract_sweeps(scans, rig, {begin, begin + kSweepTrial}, Edges::kSkip)};
  if (seen.is_empty()) return false;
  const size_t swept = run_cascade(seen, imu, rig).matches[lidar].matched;
  // A rigid sweep stands for the moment in its middle.
  rig.scanners[lidar].time_offset += std::exchange(rig.scanners[lidar].sweep_time, 0) / 2;
  // Standing still, the two fit alike, and then the bearings are the better guess.
  return 100 * run_cascade(seen, imu, rig).matches[lidar].matched > 102 * swept;
}

}  // namespace packmap
