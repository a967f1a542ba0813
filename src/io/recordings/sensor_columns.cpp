#include "io/recordings/sensor_columns.h"

#include <map>

#include "common/base/text.h"

namespace packmap {
namespace {

/// A column's name without its unit.
Bytes label_of(Bytes name) {
  name = name.substr(0, name.find_first_of("[("));
  return name.substr(0, name.find_last_not_of('_') + 1);
}

/// The columns whose labels are these, or start with these and a unit; empty unless all are there.
std::vector<size_t> columns_named(const Table& table, std::initializer_list<Bytes> labels) {
  std::vector<size_t> columns;
  for (const Bytes label : labels) {
    const auto found = std::ranges::find_if(table.header(), [&](Bytes name) {
      return label_of(name) == label || name.starts_with(std::string(label) + "_");
    });
    if (found == table.header().end()) return {};
    columns.push_back(static_cast<size_t>(found - table.header().begin()));
  }
  return columns;
}

std::vector<size_t> imu_columns(const Table& table) {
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
  return columns;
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

SensorColumns find_value_columns(const Table& table) {
  for (size_t column = 1; column < table.cell_count(); ++column) {
    const std::string extension = lower_case(Path(table.text(column)).extension().string());
    if (mentions(extension, {".png", ".jpg", ".jpeg"})) return {SensorKind::kCamera, 0, {column}};
    if (mentions(extension, {".pcd", ".ply", ".bin"})) return {SensorKind::kLidar, 0, {column}};
  }
  if (auto columns = columns_named(table, {"angle_min", "angle_increment", "time_increment"});
      !columns.empty()) {
    const std::vector<size_t> ranges = range_columns(table);
    columns.insert(columns.end(), ranges.begin(), ranges.end());
    return {SensorKind::kLaser, 0, columns, ranges.empty()};
  }
  for (const auto& [kind, columns] :
       {std::pair{SensorKind::kImu, imu_columns(table)},
        {SensorKind::kOdometer, columns_named(table, {"x", "y", "z", "qx", "qy", "qz", "qw"})},
        {SensorKind::kBarometer, columns_named(table, {"pressure"})}}) {
    if (!columns.empty()) return {kind, 0, columns};
  }
  if (table.cell_count() == 7) return {SensorKind::kImu, 0, {1, 2, 3, 4, 5, 6}};
  return {};
}

}  // namespace

SensorColumns find_sensor_columns(const Table& table) {
  SensorColumns columns = find_value_columns(table);
  for (size_t column = table.header().size(); column > 0; --column) {
    const Bytes label = label_of(table.header()[column - 1]);
    if (label == "t" || (mentions(label, {"time", "stamp"}) && !mentions(label, {"increment"})))
      columns.time = column - 1;
  }
  return columns;
}

}  // namespace packmap
