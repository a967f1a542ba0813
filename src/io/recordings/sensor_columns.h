#pragma once

#include <optional>

#include "io/files/table.h"
#include "io/log/log.h"

namespace packmap {

/// What kind of sensor a data.csv holds, and where its values stand. Columns go by name where the
/// header tells, and else by their place in EuRoC's layout.
struct SensorColumns {
  std::optional<SensorKind> kind;
  size_t time = 0;
  /// An IMU's rates and accelerations; a laser's first angle, angle step and time step, then its
  /// ranges; an odometer's x y z qx qy qz qw; the pressure; or the name of a file.
  std::vector<size_t> values;
  /// The header does not name the ranges, so each row has as many as it has cells.
  bool ranges_fill_the_row = false;
};

/// The table stands at its first row.
SensorColumns find_sensor_columns(const Table& table);

inline bool mentions(std::string_view name, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(
      parts, [&](std::string_view part) { return name.find(part) != std::string_view::npos; });
}

}  // namespace packmap
