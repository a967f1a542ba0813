#pragma once

#include "io/messages/csv_row.h"
#include "io/messages/message_reader.h"
#include "io/messages/reading.h"

namespace packmap {

// All that depends on the kind of a sensor, on its way from a recording into the log. Each kind is
// defined in one file beside this one.

enum class SensorKind { kImu, kLaser, kLidar, kCamera, kBarometer, kOdometer, kEncoder, kGnss };

struct RosDecoder {
  std::string_view type;  ///< as ROS 1 spells it
  Reading (*decode)(MessageReader&) = nullptr;
};

struct SensorKindInfo {
  SensorKind kind = SensorKind::kImu;
  std::string_view name;     ///< in the log's manifest, and in messages
  std::string_view rig_key;  ///< empty if it is part of another sensor
  /// For a sensor that a rig names by its topic alone.
  std::optional<std::string> Rig::* rig_topic = nullptr;
  std::vector<RosDecoder> ros_decoders;
  /// Empty unless the table, which stands at its first row, is of this kind. Both are null for a
  /// kind without a CSV form.
  CsvColumns (*find_columns)(const Table&) = nullptr;
  Reading::Value (*read_row)(const CsvRow&) = nullptr;
  /// Writes a record of the log. The time is kept in the stream's index.
  void (*encode)(const Reading::Value&, ByteWriter&) = nullptr;
};

SensorKindInfo imu_kind();
SensorKindInfo laser_kind();
SensorKindInfo lidar_kind();
SensorKindInfo camera_kind();
SensorKindInfo barometer_kind();
SensorKindInfo odometer_kind();
SensorKindInfo encoder_kind();
SensorKindInfo gnss_kind();

// Each reads what its kind's `encode` wrote.
void decode(ByteReader& in, ImuSample& sample);
void decode(ByteReader& in, LaserScan& scan);
void decode(ByteReader& in, LidarScan& scan);
void decode(ByteReader& in, Image& image);
void decode(ByteReader& in, PressureSample& sample);
void decode(ByteReader& in, MountAngle& sample);
void decode(ByteReader& in, WheelOdometry& odometry);
void decode(ByteReader& in, GnssFix& fix);

/// In the order in which a CSV file is tried for each.
std::span<const SensorKindInfo> sensor_kinds();
const SensorKindInfo& info_of(SensorKind kind);
inline std::string_view name_of(SensorKind kind) { return info_of(kind).name; }

}  // namespace packmap
