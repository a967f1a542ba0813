#pragma once

#include "sensors/scan_source.h"
#include "sensors/segments.h"

namespace packmap {

/// Leaves out the 2D scans that the estimators used, so that the others can test their result. A
/// slow laser has too few others, and keeps all. So does a lidar, of which they take few returns.
class SpareScans : public ScanSource {
 public:
  /// `all` must outlive it.
  SpareScans(const ScanSource& all, const SegmentLog& used, size_t scanners)
      : all_(all), used_(scanners) {
    for (const ScanSegments& scan : used) {
      if (scan.scanner < scanners) used_[scan.scanner].push_back(scan.stamp);
    }
  }

  void read_scans(size_t laser, TimeRange range, const Visitor& visit) const override {
    std::vector<LaserScan> scans;
    all_.read_scans(laser, range, [&](const LaserScan& scan) { scans.push_back(scan); });
    const auto is_used = [&](const LaserScan& scan) {
      return std::ranges::binary_search(used_[laser], scan.time);
    };
    if (3 * std::ranges::count_if(scans, is_used) < 2 * std::ssize(scans))
      std::erase_if(scans, is_used);
    std::ranges::for_each(scans, visit);
  }
  void read_clouds(size_t lidar, TimeRange range, const CloudVisitor& visit) const override {
    all_.read_clouds(lidar, range, visit);
  }
  void read_some_clouds(size_t lidar, TimeRange range, Duration step,
                        const CloudVisitor& visit) const override {
    all_.read_some_clouds(lidar, range, step, visit);
  }
  [[nodiscard]] TimeRange scan_span() const override { return all_.scan_span(); }
  [[nodiscard]] double stated_sweep(size_t laser) const override {
    return all_.stated_sweep(laser);
  }

 private:
  const ScanSource& all_;
  std::vector<std::vector<Time>> used_;
};

}  // namespace packmap
