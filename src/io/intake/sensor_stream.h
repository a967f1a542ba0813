#pragma once

#include <deque>

#include "io/intake/clock_steps.h"
#include "io/intake/imu_check.h"
#include "io/intake/laser_check.h"
#include "io/intake/lidar_check.h"

namespace packmap {

/// One sensor's messages on their way into the log: checked, repaired, stored and indexed.
class SensorStream {
 public:
  /// Without a folder, nothing is stored.
  SensorStream(StreamInfo info, const std::optional<Path>& log_folder,
               bool stamps_are_names = false);

  void add(Reading reading, std::optional<Time> arrival);
  void add_undecodable(std::string_view cause);

  /// Comes after the last message. The result refers to this stream.
  Timeline put_in_order();
  /// Makes the repairs that need the whole stream, once the recorder's clock is joined up.
  void conclude(std::vector<Duration>& known_steps);
  void move_clock(Duration shift);
  void keep_only(TimeRange stamps);
  void close(const Path& log_folder);

  [[nodiscard]] const StreamInfo& info() const { return info_; }
  [[nodiscard]] const Reading& first_reading() const { return first_; }
  [[nodiscard]] const std::string& frame() const { return first_.frame; }
  [[nodiscard]] Time first_recorded_stamp() const { return first_recorded_stamp_; }
  [[nodiscard]] Duration clock_shift() const { return clock_shift_; }
  /// The least usual time from the end of a measurement to its arrival, if arrivals are known.
  [[nodiscard]] std::optional<Duration> latency() const { return latency_; }
  /// How fast its stamps fall behind the recorder's clock.
  [[nodiscard]] double drift_ppm() const { return drift_ppm_; }
  [[nodiscard]] const Ticks& ticks() const { return ticks_; }
  [[nodiscard]] uint64_t stored_bytes() const { return records_ ? records_->size() : 0; }
  /// How many beams of a laser or lidar came back.
  [[nodiscard]] uint64_t returns() const { return returns_; }
  [[nodiscard]] TimeRange span() const { return {ticks_.front().stamp, ticks_.back().stamp}; }
  [[nodiscard]] Duration period() const { return period_; }
  [[nodiscard]] const Repairs& repairs() const { return repairs_; }
  [[nodiscard]] const ImuCheck& imu() const { return imu_; }
  [[nodiscard]] const LidarCheck& lidar() const { return lidar_; }
  /// Those that an encoder names, in the order in which they first came.
  [[nodiscard]] const std::vector<std::string>& joints() const { return joints_; }
  /// What is wrong with the stream in a way that has no one repair; empty if nothing is.
  [[nodiscard]] std::string defect() const;

 private:
  Time take(ImuSample& sample);
  Time take(RawScan& scan);
  Time take(RawCloud& cloud);
  Time take(MountAngle& sample);
  static Time take(PressureSample& sample);
  template <class Value>
  static Time take(const Value& value) {
    if constexpr (requires { value.time; }) return value.time;
    throw MalformedBytes("this is no measurement");
  }
  bool is_a_copy(Time stamp);
  [[nodiscard]] Timeline timeline();
  void sort_by_stamps();
  [[nodiscard]] std::string shared_topic_defect() const;

  StreamInfo info_;
  bool stamps_are_names_;
  bool has_arrivals_ = true;
  std::optional<OutputFile> records_;
  ByteWriter record_;
  Ticks ticks_;
  uint64_t returns_ = 0;
  std::deque<std::pair<Time, uint64_t>> recent_checksums_;
  std::map<std::string, size_t> messages_by_device_;
  std::vector<std::string> joints_;
  Reading first_;
  Time first_recorded_stamp_;
  Duration clock_shift_{};
  Duration period_{};
  std::optional<Duration> latency_;
  double drift_ppm_ = 0;
  Repairs repairs_;
  ImuCheck imu_;
  LaserCheck laser_;
  LidarCheck lidar_;
};

}  // namespace packmap
