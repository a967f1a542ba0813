#include "io/messages/sensor_kinds.h"

namespace packmap {
namespace {

Reading decode_odometry(MessageReader& in) {
  const MessageHeader header = in.read_header();
  const std::string moving_frame = in.read_string();
  return {moving_frame, WheelOdometry{header.stamp, in.read_pose()}};
}

CsvColumns odometer_columns(const Table& table) {
  return {columns_named(table, {"x", "y", "z", "qx", "qy", "qz", "qw"})};
}

Reading::Value read_odometer_row(const CsvRow& row) {
  return WheelOdometry{row.stamp(), row.table.pose(std::span(row.columns.values).first<7>())};
}

void encode_odometer(const Reading::Value& value, ByteWriter& out) {
  const auto& odometry = std::get<WheelOdometry>(value);
  out.write(odometry.odometry_from_body.translation).write(odometry.odometry_from_body.rotation);
}

}  // namespace

void decode(ByteReader& in, WheelOdometry& odometry) {
  odometry.odometry_from_body.translation = in.read<Vector3d>();
  odometry.odometry_from_body.rotation = in.read<Quaterniond>();
}

SensorKindInfo odometer_kind() {
  return {.kind = SensorKind::kOdometer,
          .name = "odometer",
          .rig_key = "odometer",
          .rig_topic = &Rig::odometer_topic,
          .ros_decoders = {{"nav_msgs/Odometry", decode_odometry}},
          .find_columns = odometer_columns,
          .read_row = read_odometer_row,
          .encode = encode_odometer};
}

}  // namespace packmap
