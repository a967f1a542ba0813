#include "sensors/sound_scans.h"

namespace packmap {

SoundScans::SoundScans(const ScanSource& all, std::vector<SensorFault> faults)
    : all_(all), faults_(std::move(faults)) {}

bool SoundScans::is_sound(size_t scanner, Time stamp) const {
  const auto is_lifted = [&](const SensorFault& fault) {
    return fault.cause == FaultCause::kLifted && fault.range.contains(stamp);
  };
  return !is_overruled(faults_, scanner, stamp) && std::ranges::none_of(faults_, is_lifted);
}

void SoundScans::read_scans(size_t laser, TimeRange range, const Visitor& visit) const {
  all_.read_scans(laser, range, [&](const LaserScan& scan) {
    if (is_sound(laser, scan.time)) visit(scan);
  });
}

void SoundScans::read_some_clouds(size_t lidar, TimeRange range, Duration step,
                                  const CloudVisitor& visit) const {
  all_.read_some_clouds(lidar, range, step, [&](const LidarScan& cloud) {
    if (is_sound(lidar, cloud.time)) visit(cloud);
  });
}

}  // namespace packmap
