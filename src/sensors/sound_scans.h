#pragma once

#include "common/results/sensor_fault.h"
#include "sensors/scan_source.h"

namespace packmap {

/// A walk's scans without those that have no known place in the map: the scans of a scanner while
/// it was at fault, and all scans of a robot while it was lifted to a height that nothing measured.
class SoundScans : public ScanSource {
 public:
  SoundScans(const ScanSource& all, std::vector<SensorFault> faults);

  void read_scans(size_t laser, TimeRange range, const Visitor& visit) const override;
  void read_clouds(size_t lidar, TimeRange range, const CloudVisitor& visit) const override {
    read_some_clouds(lidar, range, {}, visit);
  }
  void read_some_clouds(size_t lidar, TimeRange range, Duration step,
                        const CloudVisitor& visit) const override;
  [[nodiscard]] TimeRange scan_span() const override { return all_.scan_span(); }
  [[nodiscard]] double stated_sweep(size_t laser) const override {
    return all_.stated_sweep(laser);
  }

 private:
  [[nodiscard]] bool is_sound(size_t scanner, Time stamp) const;

  const ScanSource& all_;
  std::vector<SensorFault> faults_;
};

}  // namespace packmap
