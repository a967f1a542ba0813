#pragma once

#include <functional>
#include <optional>

#include "sensors/measurements.h"

namespace packmap {

/// Whether a multiple of `step` lies between two stamps. Always so for a step of 0.
inline bool starts_a_step(Time last, Time stamp, Duration step) {
  return step == Duration() || last.time_since_epoch() / step != stamp.time_since_epoch() / step;
}

/// Gives estimators a rig's scans by time range, without their knowing of any file.
/// Scanners are numbered as in the rig. Several threads may read at once.
class ScanSource {
 public:
  using Visitor = std::function<void(const LaserScan&)>;

  using CloudVisitor = std::function<void(const LidarScan&)>;

  virtual ~ScanSource() = default;

  /// Visits the scans whose stamps lie in the range, in order.
  virtual void read_scans(size_t laser, TimeRange range, const Visitor& visit) const = 0;

  /// The same for a 3D scanner.
  virtual void read_clouds(size_t lidar, TimeRange range, const CloudVisitor& visit) const = 0;

  /// Only the first in each `step` of the clock. A source that can, leaves the others unread.
  virtual void read_some_clouds(size_t lidar, TimeRange range, Duration step,
                                const CloudVisitor& visit) const {
    std::optional<Time> last;
    read_clouds(lidar, range, [&](const LidarScan& cloud) {
      if (!last || starts_a_step(*last, cloud.time, step)) visit(cloud);
      last = cloud.time;
    });
  }

  /// From the first stamp of any scanner to the last; of any camera if there is no scanner.
  [[nodiscard]] virtual TimeRange scan_span() const = 0;

  /// From the first beam of a full scan to its last, as the recording tells it.
  [[nodiscard]] virtual double stated_sweep(size_t laser) const = 0;

  /// How far a scan's phase advances from beam to beam.
  [[nodiscard]] double phase_step(size_t laser, const LaserScan& scan) const {
    const double sweep = stated_sweep(laser);
    return sweep > 0 ? scan.time_step / sweep : 0;
  }
  [[nodiscard]] double phase_per_second(size_t lidar) const {
    const double sweep = stated_sweep(lidar);
    return sweep > 0 ? 1 / sweep : 0;
  }
};

/// Cuts a range into consecutive slices of at most this length, which share no instant.
inline std::vector<TimeRange> slices_of(TimeRange range, Duration length) {
  std::vector<TimeRange> slices;
  for (Time begin = range.begin; begin <= range.end; begin += length) {
    slices.push_back({begin, std::min(range.end, begin + length - Duration(1))});
  }
  return slices;
}

}  // namespace packmap
