#pragma once

#include <deque>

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

  /// Makes the repairs that need the whole stream. Comes after the last message.
  void conclude();
  /// The least usual time from the end of a measurement to its arrival, if arrivals are known.
  [[nodiscard]] std::optional<Duration> latency() const { return latency_; }
  void move_clock(Duration shift);
  void close(const Path& log_folder);

  [[nodiscard]] const StreamInfo& info() const { return info_; }
  [[nodiscard]] const Reading& first_reading() const { return first_; }
  [[nodiscard]] const std::string& frame() const { return first_.frame; }
  [[nodiscard]] Time first_recorded_stamp() const { return entries_.front().stored.time; }
  [[nodiscard]] Duration clock_shift() const { return clock_shift_; }
  [[nodiscard]] const std::vector<Time>& stamps() const { return stamps_; }
  [[nodiscard]] Duration period() const { return period_; }
  [[nodiscard]] const Repairs& repairs() const { return repairs_; }
  /// Why the first message that was left out did not decode.
  [[nodiscard]] const std::string& first_failure() const { return first_failure_; }
  /// What is wrong with the stream in a way that has no one repair; empty if nothing is.
  [[nodiscard]] std::string defect() const;

 private:
  struct Entry {
    IndexEntry stored;
    std::optional<Time> arrival;
  };

  Time take(ImuSample& sample);
  Time take(RawScan& scan);
  Time take(RawCloud& cloud);
  [[noreturn]] static Time take(Transforms& /*transforms*/) {
    throw MalformedBytes("this is no measurement");
  }
  [[noreturn]] static Time take(CameraInfo& /*model*/) {
    throw MalformedBytes("this is no measurement");
  }
  static Time take(const auto& measurement) { return measurement.time; }
  void sort_by_stamps();
  void measure_latency();

  StreamInfo info_;
  bool stamps_are_names_;
  std::optional<OutputFile> records_;
  ByteWriter record_;
  std::deque<Entry> entries_;
  std::vector<Time> stamps_;
  Reading first_;
  Duration clock_shift_{};
  std::string first_failure_;
  Duration period_{};
  std::optional<Duration> latency_;
  Repairs repairs_;
  ImuCheck imu_;
  LaserCheck laser_;
  LidarCheck lidar_;
};

}  // namespace packmap
