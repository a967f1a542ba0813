#include "sensors/deskew/projected_scans.h"

namespace packmap {

void project_scans(const PosedScans& posed, TimeRange range, const ReturnFilter& filter,
                   const std::function<void(const ProjectedScan&)>& visit) {
  for (size_t i = 0; i < posed.rig.scanners.size(); ++i) {
    if (posed.rig.scanners[i].is_3d()) {
      CloudProjector projector(posed, i, filter);
      posed.scans.read_some_clouds(i, range, filter.sweep_step, [&](const LidarScan& cloud) {
        visit({i, cloud.points.size(), projector.world_from_lidar(cloud, 0.5).translation,
               projector.project(cloud)});
      });
      continue;
    }
    ScanProjector projector(posed, i, filter);
    Time due = Time::min();
    posed.scans.read_scans(i, range, [&](const LaserScan& scan) {
      if (scan.time < due) return;
      due = scan.time + filter.min_scan_step;
      visit({i, scan.ranges.size() - static_cast<size_t>(std::ranges::count(scan.ranges, 0.0F)),
             projector.world_from_laser(scan, 0).translation, projector.project(scan)});
    });
  }
}

}  // namespace packmap
