#pragma once

#include <functional>
#include <map>
#include <optional>

#include "io/files/files.h"
#include "io/images/depth_camera.h"
#include "io/messages/sensor_kinds.h"
#include "packmap/rig.h"
#include "sensors/scan_source.h"
#include "sensors/spurious_returns.h"
#include "sensors/turning_mount.h"

// The log is a folder with a manifest and, for each topic, a file of records and an index by time.

namespace packmap {

inline SensorKind sensor_kind(const Scanner& scanner) {
  if (scanner.kind == ScannerKind::kDepthCamera) return SensorKind::kCamera;
  return scanner.kind == ScannerKind::kLidar ? SensorKind::kLidar : SensorKind::kLaser;
}

struct IndexEntry {
  Time time;
  uint64_t offset = 0;
  uint64_t size = 0;
};

/// Repairs that need the whole stream are known only after its records were written. They are
/// applied as the records are read.
struct StreamCorrections {
  double gyro_scale = 1;
  double accel_scale = 1;
  double time_step = 0;        ///< for scans that state none, or a far longer one
  double delay_scale = 1;      ///< for points whose delays were worked out in turns of the lidar
  double no_return_range = 0;  ///< ranges from here on mean no return; 0 if there is none
  bool vibrates = false;       ///< Log::read_imu filters it
};

struct StreamInfo {
  std::string topic;
  SensorKind kind = SensorKind::kImu;
  size_t number = 0;  ///< names its files
  double stated_sweep = 0;
  StreamCorrections corrections;
};

Path records_path(const Path& folder, size_t number);
void write_index(const Path& folder, size_t number, const std::vector<IndexEntry>& index);
void write_manifest(const Path& folder, const std::vector<StreamInfo>& streams);

/// How much of the scanners' data to pass over. The defaults keep all.
struct Thinning {
  Duration scan_step{};   ///< about this long between the scans of a 2D laser
  Duration sweep_step{};  ///< and between those of a lidar or a depth camera
  size_t max_sweep_points = SIZE_MAX;
};

class LogStream {
 public:
  LogStream(const Path& folder, StreamInfo info);

  [[nodiscard]] const StreamInfo& info() const { return info_; }
  [[nodiscard]] TimeRange span() const { return {index_.front().time, index_.back().time}; }
  [[nodiscard]] std::span<const IndexEntry> entries(TimeRange range = {}) const;
  /// From now on, `read` takes at least this step.
  void thin_to(Duration step) { step_ = step; }

  /// With a `step`, it reads only the first record in each such step of the clock.
  template <class Measurement, class Visit>
  void read(TimeRange range, const Visit& visit, Duration step = {}) const {
    Measurement measurement;
    read_records(range, std::max(step, step_), [&](Time time, ByteReader& record) {
      measurement.time = time;
      decode(record, measurement);
      correct(measurement);
      visit(measurement);
    });
  }

  template <class Measurement>
  [[nodiscard]] std::vector<Measurement> read_all(TimeRange range = {}) const {
    std::vector<Measurement> all;
    read<Measurement>(range, [&](const Measurement& one) { all.push_back(one); });
    return all;
  }

 private:
  void read_records(TimeRange range, Duration step,
                    const std::function<void(Time, ByteReader&)>& visit) const;
  void correct(ImuSample& sample) const;
  void correct(LaserScan& scan) const;
  void correct(LidarScan& scan) const;
  void correct(auto& /*measurement*/) const {}

  StreamInfo info_;
  InputFile records_;
  std::vector<IndexEntry> index_;
  Duration step_{};
};

/// A log, seen through the rig that names its topics.
class Log : public ScanSource {
 public:
  /// Its scans hold only the returns of that kind.
  Log(Path folder, Rig rig, Returns returns = Returns::kSound, const Thinning& thinning = {});

  [[nodiscard]] Log with_only(Returns returns) const { return {folder_, rig_, returns, thinning_}; }

  [[nodiscard]] const LogStream& stream(const std::string& topic, SensorKind kind) const;
  [[nodiscard]] const LogStream& scanner(size_t index) const;
  [[nodiscard]] const LogStream& camera(size_t index) const;

  /// The period of a lidar whose points came without times; 0 for any other scanner.
  [[nodiscard]] double period_if_untimed(size_t scanner) const;

  /// As read_imu, but with any vibration left in.
  [[nodiscard]] std::vector<ImuSample> read_raw_imu() const;
  /// Each is empty if the rig has no such sensor.
  [[nodiscard]] std::vector<ImuSample> read_imu() const;

  [[nodiscard]] std::vector<PressureSample> read_pressures() const;
  [[nodiscard]] std::vector<WheelOdometry> read_wheels() const;
  [[nodiscard]] std::vector<GnssFix> read_fixes() const;
  [[nodiscard]] TimeRange scan_span() const override;
  void read_scans(size_t laser, TimeRange range, const Visitor& visit) const override;
  void read_clouds(size_t lidar, TimeRange range, const CloudVisitor& visit) const override {
    read_some_clouds(lidar, range, {}, visit);
  }
  void read_some_clouds(size_t lidar, TimeRange range, Duration step,
                        const CloudVisitor& visit) const override;
  [[nodiscard]] double stated_sweep(size_t scanner) const override;

 private:
  Path folder_;
  Rig rig_;
  Returns returns_;
  Thinning thinning_;
  std::vector<LogStream> streams_;
  std::map<size_t, TurningMount> mounts_;  ///< by scanner
  std::map<size_t, DepthCamera> depth_cameras_;
};

}  // namespace packmap
