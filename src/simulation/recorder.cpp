#include "simulation/recorder.h"

#include <map>

#include "common/base/parallel.h"
#include "simulation/bag_writer.h"

namespace packmap {
namespace {

constexpr Duration kScanLatency = std::chrono::milliseconds(25);
constexpr Duration kCloudLatency = std::chrono::milliseconds(110);

/// Messages that wait to be written, by the time of their arrival.
using Outbox = std::multimap<Time, std::function<void(BagWriter&)>>;

template <class Measurement, class... Details>
void post(Outbox& outbox, const std::string& topic, Duration latency,
          const Measurement& measurement, Details... details) {
  const Time arrival = measurement.time + latency;
  outbox.emplace(arrival,
                 [=](BagWriter& bag) { bag.write(topic, arrival, measurement, details...); });
}

Outbox samples_of(const Simulation& simulation) {
  const Rig& rig = simulation.true_rig();
  Outbox outbox;
  for (const PressureSample& sample : simulation.pressure_samples())
    post(outbox, rig.barometer_topic.value_or(""), {}, sample);
  for (const GnssFix& fix : simulation.fixes()) post(outbox, rig.gnss_topic.value_or(""), {}, fix);
  for (const WheelOdometry& sample : simulation.wheel_samples())
    post(outbox, rig.odometer_topic.value_or(""), {}, sample);
  for (const ImuSample& sample : simulation.imu_samples())
    post(outbox, rig.imu.value_or(Imu()).topic, {}, sample);
  for (size_t i = 0; i < rig.scanners.size(); ++i) {
    for (const MountAngle& sample : simulation.mount_angles(i))
      post(outbox, rig.scanners[i].turning_topic, {}, sample);
  }
  return outbox;
}

bool lies_in(const Vector2d& seconds, Time time, const Simulation& simulation) {
  const double second = to_seconds(time - simulation.scan_span().begin);
  return second > seconds[0] && second < seconds[1];
}

Outbox scans_in(const Simulation& simulation, TimeRange slice, bool is_blind) {
  const std::vector<Scanner>& scanners = simulation.true_rig().scanners;
  Outbox outbox;
  for (size_t i = 0; i < scanners.size(); ++i) {
    const std::string& topic = scanners[i].topic;
    if (scanners[i].kind == ScannerKind::kLidar) {
      if (is_blind) continue;
      simulation.read_clouds(
          i, slice, [&](const LidarScan& cloud) { post(outbox, topic, kCloudLatency, cloud); });
    } else {
      simulation.read_scans(i, slice, [&](LaserScan scan) {
        if (is_blind) std::ranges::fill(scan.ranges, 0.0F);
        post(outbox, topic, kScanLatency, scan, Simulation::kLaserReach);
      });
    }
  }
  const std::vector<Camera>& cameras = simulation.true_rig().cameras;
  for (size_t i = 0; i < cameras.size() && !is_blind; ++i) {
    for (const auto& [colour, depth] : simulation.exposures(i, slice)) {
      if (!cameras[i].is_depth_only()) post(outbox, cameras[i].topic, kScanLatency, colour);
      if (depth) post(outbox, cameras[i].depth_topic, kScanLatency, *depth);
    }
  }
  return outbox;
}

}  // namespace

void record_bag(const Simulation& simulation, const Outages& outages, const Path& path,
                const Progress& progress) {
  BagWriter bag(path);
  Outbox waiting = samples_of(simulation);
  const auto write_until = [&](Time time) {
    for (; !waiting.empty() && waiting.begin()->first <= time; waiting.erase(waiting.begin()))
      if (!lies_in(outages.paused_s, waiting.begin()->first, simulation))
        waiting.begin()->second(bag);
  };
  const std::vector<TimeRange> slices =
      slices_of(simulation.scan_span(), std::chrono::milliseconds(500));
  size_t done = 0;
  map_in_order(
      slices.size(), progress,
      [&](size_t slice) {
        return scans_in(simulation, slices[slice],
                        lies_in(outages.blind_s, slices[slice].end, simulation));
      },
      [&](Outbox scans) {
        waiting.merge(scans);
        write_until(slices[done++].end);
      });
  write_until(Time::max());
  bag.close();
}

}  // namespace packmap
