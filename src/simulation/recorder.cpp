#include "simulation/recorder.h"

#include "core/in_order.h"
#include "simulation/bag_writer.h"

namespace packmap {
namespace {

constexpr Duration kScanLatency = std::chrono::milliseconds(25);

struct StampedScan {
  size_t laser = 0;
  LaserScan scan;
};

std::vector<StampedScan> scans_in(const Simulation& simulation, TimeRange slice) {
  std::vector<StampedScan> scans;
  for (size_t laser = 0; laser < simulation.true_rig().lasers.size(); ++laser) {
    simulation.read_scans(laser, slice,
                          [&](const LaserScan& scan) { scans.push_back({laser, scan}); });
  }
  std::ranges::stable_sort(scans, {}, [](const StampedScan& one) { return one.scan.time; });
  return scans;
}

}  // namespace

void record_bag(const Simulation& simulation, const Path& path, const Progress& progress) {
  const Rig& rig = simulation.true_rig();
  const std::vector<ImuSample> imu = simulation.imu_samples();
  const std::vector<PressureSample> pressures = simulation.pressure_samples();
  BagWriter bag(path);
  size_t pressures_done = 0;
  size_t imu_done = 0;
  const auto write_pressures_until = [&](Time time) {
    for (; pressures_done < pressures.size() && pressures[pressures_done].time <= time;
         ++pressures_done) {
      bag.write(rig.barometer_topic.value_or(""), pressures[pressures_done].time,
                pressures[pressures_done]);
    }
  };
  const auto write_samples_until = [&](Time time) {
    for (; rig.imu && imu_done < imu.size() && imu[imu_done].time <= time; ++imu_done) {
      write_pressures_until(imu[imu_done].time);
      bag.write(rig.imu->topic, imu[imu_done].time, imu[imu_done]);
    }
    write_pressures_until(time);
  };
  const std::vector<TimeRange> slices =
      slices_of(simulation.scan_span(), std::chrono::milliseconds(500));
  map_in_order(
      slices.size(), progress, [&](size_t slice) { return scans_in(simulation, slices[slice]); },
      [&](const std::vector<StampedScan>& scans) {
        for (const auto& [laser, scan] : scans) {
          write_samples_until(scan.time + kScanLatency);
          bag.write(rig.lasers[laser].topic, scan.time + kScanLatency, scan,
                    Simulation::kLaserReach);
        }
      });
  write_samples_until(Time::max());
  bag.close();
}

}  // namespace packmap
