#include <cstring>

#include "common/base/text.h"
#include "io/files/size_limits.h"
#include "io/messages/sensor_kinds.h"

namespace packmap {
namespace {

constexpr size_t kFirstRangeColumn = 4;

/// The fields that both kinds of scan begin with.
RawScan read_scan_geometry(MessageReader& in, Time stamp) {
  RawScan scan;
  scan.time = stamp;
  scan.first_angle = in.read<float>();
  in.read<float>();  // angle_max: drivers disagree whether it includes the last beam
  scan.angle_step = in.read<float>();
  scan.time_step = in.read<float>();
  in.read<float>();  // scan_time
  scan.range_min = in.read<float>();
  scan.range_max = in.read<float>();
  return scan;
}

void check_beam_count(const MessageReader& in) { kBeamLimit.check(MessageReader(in).read_count()); }

Reading decode_laser_scan(MessageReader& in) {
  const MessageHeader header = in.read_header();
  RawScan scan = read_scan_geometry(in, header.stamp);
  check_beam_count(in);
  scan.ranges = in.read_array<float>();
  scan.intensities = in.read_array<float>();
  return {header.frame, std::move(scan)};
}

/// Later echoes come from behind glass or past an edge, and are too unsure to map.
std::vector<float> read_first_echoes(MessageReader& in, float no_echo) {
  in.skip_list_size();
  check_beam_count(in);
  std::vector<float> firsts(in.read_count(), no_echo);
  for (float& first : firsts) {
    const uint32_t echoes = in.read_count();
    for (uint32_t i = 0; i < echoes; ++i) {
      const auto value = in.read<float>();
      if (i == 0) first = value;
    }
  }
  return firsts;
}

Reading decode_multi_echo_scan(MessageReader& in) {
  const MessageHeader header = in.read_header();
  RawScan scan = read_scan_geometry(in, header.stamp);
  scan.ranges = read_first_echoes(in, std::numeric_limits<float>::infinity());
  scan.intensities = read_first_echoes(in, 0);
  return {header.frame, std::move(scan)};
}

std::vector<size_t> range_columns(const Table& table) {
  std::vector<std::pair<double, size_t>> numbered;
  for (size_t column = 0; column < table.header().size(); ++column) {
    const Bytes label = label_of(table.header()[column]);
    const std::optional<double> beam =
        label.starts_with("range_") ? parse_number(label.substr(6)) : std::nullopt;
    if (beam && std::isfinite(*beam)) numbered.emplace_back(*beam, column);
  }
  std::ranges::sort(numbered);
  std::vector<size_t> columns(numbered.size());
  std::ranges::transform(numbered, columns.begin(), [](const auto& entry) { return entry.second; });
  return columns;
}

/// The first angle, the angle step and the time step, then the ranges.
CsvColumns laser_columns(const Table& table) {
  std::vector<size_t> columns =
      columns_named(table, {"angle_min", "angle_increment", "time_increment"});
  if (columns.empty()) return {};
  const std::vector<size_t> ranges = range_columns(table);
  std::ranges::copy(ranges, std::back_inserter(columns));
  return {.values = columns, .ranges_fill_the_row = ranges.empty()};
}

Reading::Value read_laser_row(const CsvRow& row) {
  const std::vector<size_t>& columns = row.columns.values;
  const auto angle = [&](size_t column) {
    return row.table.number(column) * (mentions(row.name(column), {"deg"}) ? radians(1) : 1);
  };
  RawScan scan{{row.stamp(), angle(columns[0]), angle(columns[1]), row.table.number(columns[2])}};
  const size_t end = row.columns.ranges_fill_the_row ? row.table.cell_count() : columns.size() + 1;
  kBeamLimit.check(end);
  for (size_t i = kFirstRangeColumn; i < end; ++i) {
    const size_t column = row.columns.ranges_fill_the_row ? i : columns[i - 1];
    const double range =
        row.table.text(column).empty() ? std::nan("") : row.table.any_number(column);
    scan.ranges.push_back(std::abs(range) < 1e9 ? static_cast<float>(range) : std::nanf(""));
  }
  return scan;
}

/// Most lasers count whole millimetres and whole intensities, which fit in half the space.
void write_packed(const std::vector<float>& values, float counts_per_unit, ByteWriter& out) {
  std::vector<uint16_t> counts(values.size());
  int misfits = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    const float scaled = values[i] * counts_per_unit;
    const float shifted = scaled >= 0 && scaled < 65535 ? scaled + 0.5F : 0;
    counts[i] = static_cast<uint16_t>(shifted);
    misfits +=
        std::abs(static_cast<float>(counts[i]) - scaled) < 0.02F && (counts[i] > 0 || scaled == 0)
            ? 0
            : 1;
  }
  if (misfits == 0) {
    out.write(counts_per_unit).write_array(counts);
  } else {
    out.write(0.0F).write_array(values);
  }
}

void read_packed(ByteReader& in, std::vector<float>& values) {
  const auto counts_per_unit = in.read<float>();
  const auto count = in.read<uint32_t>();
  if (counts_per_unit == 0) {
    values = in.read_array<float>(count);
    return;
  }
  const Bytes counts = in.take(size_t{count} * sizeof(uint16_t));
  values.resize(count);
  for (size_t i = 0; i < count; ++i) {
    uint16_t one = 0;
    std::memcpy(&one, &counts[i * sizeof(one)], sizeof(one));
    values[i] = static_cast<float>(one) / counts_per_unit;
  }
}

void encode_laser(const Reading::Value& value, ByteWriter& out) {
  const auto& scan = std::get<RawScan>(value);
  out.write(scan.first_angle).write(scan.angle_step).write(scan.time_step);
  write_packed(scan.ranges, 1000, out);
  write_packed(scan.intensities, 1, out);
}

}  // namespace

void decode(ByteReader& in, LaserScan& scan) {
  scan.first_angle = in.read<double>();
  scan.angle_step = in.read<double>();
  scan.time_step = in.read<double>();
  read_packed(in, scan.ranges);
  read_packed(in, scan.intensities);
}

SensorKindInfo laser_kind() {
  return {.kind = SensorKind::kLaser,
          .name = "laser",
          .rig_key = "lasers",
          .ros_decoders = {{"sensor_msgs/LaserScan", decode_laser_scan},
                           {"sensor_msgs/MultiEchoLaserScan", decode_multi_echo_scan}},
          .find_columns = laser_columns,
          .read_row = read_laser_row,
          .encode = encode_laser};
}

}  // namespace packmap
