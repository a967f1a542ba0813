#include "io/messages/sensor_kinds.h"

namespace packmap {
namespace {

Reading decode_fluid_pressure(MessageReader& in) {
  const MessageHeader header = in.read_header();
  return {header.frame, PressureSample{header.stamp, in.read<double>()}};
}

CsvColumns barometer_columns(const Table& table) { return {columns_named(table, {"pressure"})}; }

Reading::Value read_barometer_row(const CsvRow& row) {
  const size_t column = row.columns.values[0];
  const double unit = mentions(row.name(column), {"hpa", "mbar"}) ? 100
                      : mentions(row.name(column), {"kpa"})       ? 1000
                                                                  : 1;
  return PressureSample{row.stamp(), unit * row.table.number(column)};
}

void encode_barometer(const Reading::Value& value, ByteWriter& out) {
  const auto& sample = std::get<PressureSample>(value);
  out.write(sample.pressure);
}

}  // namespace

void decode(ByteReader& in, PressureSample& sample) { sample.pressure = in.read<double>(); }

SensorKindInfo barometer_kind() {
  return {.kind = SensorKind::kBarometer,
          .name = "barometer",
          .rig_key = "barometer",
          .rig_topic = &Rig::barometer_topic,
          .ros_decoders = {{"sensor_msgs/FluidPressure", decode_fluid_pressure}},
          .find_columns = barometer_columns,
          .read_row = read_barometer_row,
          .encode = encode_barometer};
}

}  // namespace packmap
