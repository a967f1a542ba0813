#include "io/tables/control_file.h"

#include <fmt/format.h>

#include "common/base/text.h"
#include "io/clouds/coordinate_system.h"
#include "io/files/table.h"

namespace packmap {
namespace {

/// The first of these columns that the table has.
std::optional<size_t> any_column(const Table& table, std::initializer_list<Bytes> names) {
  for (const Bytes name : names) {
    if (const auto column = table.find_column(name)) return column;
  }
  return std::nullopt;
}

Bytes cell(const Table& table, Bytes name) {
  const std::optional<size_t> column = table.find_column(name);
  return column ? table.text(*column) : "";
}

double number_in(const Table& table, std::initializer_list<Bytes> names, double limit = 1e12) {
  const size_t column = any_column(table, names).value_or(std::numeric_limits<size_t>::max());
  const double value =
      table.number(column < table.header().size() ? column : table.column(*names.begin()));
  if (std::abs(value) > limit)
    table.fail(fmt::format("{} is {}, beyond plus or minus {}", *names.begin(), value, limit));
  return value;
}

std::optional<Vector3d> optional_vector(const Table& table, const std::string& prefix,
                                        double limit) {
  if (cell(table, prefix + "x").empty() && cell(table, prefix + "y").empty() &&
      cell(table, prefix + "z").empty()) {
    return std::nullopt;
  }
  return Vector3d{number_in(table, {prefix + "x"}, limit), number_in(table, {prefix + "y"}, limit),
                  number_in(table, {prefix + "z"}, limit)};
}

Vector2d level_position(const Table& table, std::string& crs) {
  if (cell(table, "latitude").empty())
    return {number_in(table, {"x", "easting", "e"}), number_in(table, {"y", "northing", "n"})};
  const double latitude = number_in(table, {"latitude"}, 90);
  const double longitude = number_in(table, {"longitude"}, 180);
  if (crs.empty()) crs = CoordinateSystem::utm_zone(latitude, longitude);
  Vector2d location = CoordinateSystem(crs).project(latitude, longitude);
  if (!location.allFinite()) table.fail("the position lies outside the coordinate system");
  return location;
}

void read_crs(const Table& table, std::string& crs) {
  const std::string stated(cell(table, "crs"));
  if (stated.empty() || lower_case(stated) == lower_case(crs)) return;
  if (!crs.empty())
    table.fail(
        fmt::format("the crs is '{}' here, but '{}' above; all points need the same", stated, crs));
  try {
    std::ignore = CoordinateSystem(crs = stated);
  } catch (const InputError& error) {
    table.fail(error.what());
  }
}

ControlPoint read_control_point(const Table& table, TimeRange walk, std::string& crs) {
  table.refuse_extra_cells();
  read_crs(table, crs);
  ControlPoint point{std::string(cell(table, "name"))};
  const std::string role = lower_case(cell(table, "role"));
  if (role == "check") point.role = ControlPoint::Role::kCheck;
  if (!role.empty() && role != "check" && role != "control")
    table.fail(fmt::format("the role must be 'control' or 'check', not '{}'", role));
  point.anchor.in_world.head<2>() = level_position(table, crs);
  point.anchor.in_world.z() = number_in(table, {"z", "height", "elevation", "h"});
  if (!cell(table, "sigma").empty())
    point.anchor.sigma = std::max(number_in(table, {"sigma"}, 100), 1e-4);
  point.picked = optional_vector(table, "cloud_", 1e8);
  if (point.picked.has_value() == !cell(table, "time").empty()) {
    table.fail("a point needs either a time, or cloud_x, cloud_y and cloud_z");
  }
  if (point.picked) return point;
  point.anchor.time = table.time_within("time", walk);
  point.anchor.in_body = optional_vector(table, "offset_", 100).value_or(Vector3d::Zero());
  return point;
}

}  // namespace

ControlSurvey read_control_points(const Path& path, TimeRange walk) {
  ControlSurvey survey;
  for (Table table(path, {"name"}); table.next_row();)
    survey.points.push_back(read_control_point(table, walk, survey.crs));
  return survey;
}

}  // namespace packmap
