#include "odometry/frozen_scans.h"

#include "sensors/inertial.h"

namespace packmap {
namespace {

// More than a gyro's bias, in rad/s. A scanner with little noise may well repeat itself at rest.
constexpr double kRateOfATurn = 0.05;
// A single copy does no harm.
constexpr size_t kMinFrozenScans = 2;

bool is_same_beam(const Beam& a, const Beam& b) { return a.range == b.range && a.angle == b.angle; }

bool repeats(const ScanSegments& scan, const ScanSegments& earlier) {
  const auto first_point = [](const Segment& segment) { return segment.points[0]; };
  return std::ranges::equal(scan.segments, earlier.segments, is_same_beam, first_point,
                            first_point);
}

bool repeats(const Sweep& sweep, const Sweep& earlier) {
  return std::ranges::equal(sweep.beams, earlier.beams, is_same_beam);
}

// Scans that were dropped by downsampling, or that saw nothing, tell neither way.
bool is_blank(const ScanSegments& scan) { return scan.segments.empty(); }
bool is_blank(const Sweep& sweep) { return sweep.beams.empty(); }

template <class Scan>
std::vector<SensorFault> remove_repeats(std::vector<Scan>& log, std::span<const ImuSample> imu) {
  std::map<size_t, std::vector<const Scan*>> runs;  // by scanner: a scan and its copies
  std::vector<SensorFault> faults;
  const auto close = [&](std::vector<const Scan*>& run) {
    if (run.size() > kMinFrozenScans) {
      const TimeRange range{run[0]->stamp + Duration(1), run.back()->stamp};
      if (std::ranges::any_of(samples_within(imu, range),
                              [](const ImuSample& one) { return one.gyro.norm() > kRateOfATurn; }))
        faults.push_back({range, FaultySensor::kScanner, FaultCause::kFrozen, run[0]->scanner});
    }
    run.clear();
  };
  for (const Scan& scan : log) {
    if (is_blank(scan)) continue;
    std::vector<const Scan*>& run = runs[scan.scanner];
    if (!run.empty() && !repeats(scan, *run[0])) close(run);
    run.push_back(&scan);
  }
  for (auto& [scanner, run] : runs) close(run);
  std::erase_if(log,
                [&](const Scan& scan) { return is_overruled(faults, scan.scanner, scan.stamp); });
  return faults;
}

}  // namespace

std::vector<SensorFault> remove_frozen_scans(Observations& seen, std::span<const ImuSample> imu) {
  std::vector<SensorFault> faults = remove_repeats(seen.scans, imu);
  std::ranges::copy(remove_repeats(seen.sweeps, imu), std::back_inserter(faults));
  return faults;
}

}  // namespace packmap
