#pragma once

#include <map>

#include "common/results/gnss_fix.h"
#include "io/files/files.h"
#include "sensors/measurements.h"

namespace packmap {

/// Writes a ROS 1 bag with its index, which ROS's own tools read too.
class BagWriter {
 public:
  explicit BagWriter(const Path& path);

  /// Messages come in order of their arrival.
  void write(const std::string& topic, Time arrival, const ImuSample& sample);
  void write(const std::string& topic, Time arrival, const PressureSample& sample);
  void write(const std::string& topic, Time arrival, const GnssFix& fix);
  void write(const std::string& topic, Time arrival, const WheelOdometry& sample);
  void write(const std::string& topic, Time arrival, const LaserScan& scan, float range_max);
  void write(const std::string& topic, Time arrival, const LidarScan& cloud);
  void write(const std::string& topic, Time arrival, const MountAngle& sample);
  void write(const std::string& topic, Time arrival, const Image& image);
  void close();

 private:
  struct MessageType {
    std::string_view name;
    std::string_view md5;
    std::string_view fields;
  };

  void add(const std::string& topic, const MessageType& type, Time arrival, Bytes payload);
  void flush_chunk();
  [[nodiscard]] std::string bag_header(uint64_t index_offset) const;

  OutputFile file_;
  std::map<std::string, uint32_t> connections_;
  std::string connection_records_;
  std::string chunk_;
  TimeRange chunk_span_;
  std::map<uint32_t, ByteWriter> chunk_index_;
  std::string chunk_infos_;
  uint32_t chunk_count_ = 0;
};

}  // namespace packmap
