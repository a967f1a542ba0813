#include <map>

#include "io/messages/sensor_kinds.h"

namespace packmap {
namespace {

constexpr int kCovarianceEntries = 9;

/// A half that the driver does not measure is zero.
Reading decode_imu(MessageReader& in) {
  const MessageHeader header = in.read_header();
  ImuSample sample{.time = header.stamp};
  in.skip_doubles(4 + kCovarianceEntries);  // the orientation
  sample.gyro = in.read_vector();
  in.skip_doubles(kCovarianceEntries);
  sample.accel = in.read_vector();
  in.skip_doubles(kCovarianceEntries);
  return {header.frame, sample};
}

CsvColumns imu_columns(const Table& table) {
  std::map<size_t, size_t> column_of_value;
  for (size_t column = 0; column < table.header().size(); ++column) {
    const Bytes label = label_of(table.header()[column]);
    const size_t axis = label.empty() ? Bytes::npos : Bytes("xyz").find(label.back());
    const bool is_gyro = mentions(label, {"gyr", "ang", "omega"}) || label.starts_with('w') ||
                         label.starts_with('g');
    const bool is_accel = !is_gyro && (mentions(label, {"acc"}) || label.starts_with('a'));
    if (axis != Bytes::npos && (is_gyro || is_accel))
      column_of_value.emplace(axis + (is_accel ? 3 : 0), column);
  }
  if (column_of_value.size() < 6) return {};
  std::vector<size_t> columns(6);
  for (const auto& [value, column] : column_of_value) columns[value] = column;
  return {columns};
}

Reading::Value read_imu_row(const CsvRow& row) {
  ImuSample sample{row.stamp()};
  for (int axis = 0; axis < 3; ++axis) {
    sample.gyro[axis] = row.table.any_number(row.columns.values[axis]);
    sample.accel[axis] = row.table.any_number(row.columns.values[axis + 3]);
  }
  return sample;
}

void encode_imu(const Reading::Value& value, ByteWriter& out) {
  const auto& sample = std::get<ImuSample>(value);
  out.write(Vector3f(sample.gyro.cast<float>())).write(Vector3f(sample.accel.cast<float>()));
}

}  // namespace

void decode(ByteReader& in, ImuSample& sample) {
  sample.gyro = in.read<Vector3f>().cast<double>();
  sample.accel = in.read<Vector3f>().cast<double>();
}

SensorKindInfo imu_kind() {
  return {.kind = SensorKind::kImu,
          .name = "imu",
          .rig_key = "imu",
          .ros_decoders = {{"sensor_msgs/Imu", decode_imu}},
          .find_columns = imu_columns,
          .read_row = read_imu_row,
          .encode = encode_imu};
}

}  // namespace packmap
