#include "io/tables/control_file.h"

#include <fmt/format.h>
#include "common/base/text.h"
#include "io/clouds/coordinate_system.h"
#include "io/files/length_unit.h"

namespace packmap {
namespace {

size_t name_column(std::span<const std::string> header) {
  return column_labelled(
      header, {"name", "point", "point_name", "point_id", "point_no", "point_number", "pointid",
               "pt", "pt_id", "pt_no", "pnt", "id", "no", "number", "p", "station"});
}

size_t east_column(std::span<const std::string> header) {
  return column_labelled(header, {"x", "easting", "east", "e"});
}

bool is_coordinate(std::string cell) {
  std::ranges::replace(cell, ',', '.');
  std::ranges::replace(cell, '_', '-');
  return parse_number(cell).has_value();
}

/// A list without a header is PNEZD: point, northing, easting, elevation and description. One whose
/// header is not understood may be in any order, so it is not taken for that.
class SurveyStart {
 public:
  Table::Start operator()(std::vector<std::string> cells) {
    const bool has_name = name_column(cells) != kNoColumn;
    if (east_column(cells) != kNoColumn ||
        column_labelled(cells, {"latitude", "lat"}) != kNoColumn) {
      if (has_name || cells.size() > 2) return {std::move(cells)};
    }
    has_other_header_ = has_other_header_ || (has_name && cells.size() > 3);
    if (has_other_header_ || cells.size() < 4 ||
        !std::ranges::all_of(std::span(cells).subspan(1, 3), is_coordinate))
      return {};
    return {{"point", "northing", "easting", "elevation", "description"}, true};
  }

 private:
  bool has_other_header_ = false;
};

Bytes cell(const Table& table, std::initializer_list<Bytes> labels) {
  return table.text(column_labelled(table, labels));
}

/// In the unit that its column names, or else in `unit`.
double length_in(const Table& table, size_t column, Bytes name, double unit, double limit) {
  if (column == kNoColumn) table.fail(fmt::format("the header has no column '{}'", name));
  const double value = table.number(column) * unit_of_column(table.header()[column]).value_or(unit);
  if (std::abs(value) > limit)
    table.fail(fmt::format("{} is {}, beyond plus or minus {}", name, value, limit));
  return value;
}

double length_in(const Table& table, std::initializer_list<Bytes> labels, double unit,
                 double limit) {
  return length_in(table, column_labelled(table, labels), *labels.begin(), unit, limit);
}

std::optional<Vector3d> optional_vector(const Table& table, const std::string& prefix,
                                        double limit) {
  const std::array names{prefix + "x", prefix + "y", prefix + "z"};
  if (std::ranges::all_of(names, [&](Bytes name) { return cell(table, {name}).empty(); }))
    return std::nullopt;
  return Vector3d{length_in(table, {names[0]}, 1, limit), length_in(table, {names[1]}, 1, limit),
                  length_in(table, {names[2]}, 1, limit)};
}

/// Of the column `unit`, or else of the easting's header.
std::optional<double> stated_unit(const Table& table) {
  if (const Bytes name = cell(table, {"unit", "units"}); !name.empty()) {
    if (!length_unit(name))
      table.fail(fmt::format("the unit must be m, ft or usft, not '{}'", name));
    return length_unit(name);
  }
  const size_t east = east_column(table.header());
  return east == kNoColumn ? std::nullopt : unit_of_column(table.header()[east]);
}

Vector3d surveyed_position(const Table& table, std::string& crs) {
  constexpr double kFarthest = 1e9;
  const double unit = stated_unit(table).value_or(1);
  const double height = length_in(
      table, {"z", "height", "elevation", "elev", "h", "level", "rl", "altitude"}, unit, kFarthest);
  if (cell(table, {"latitude", "lat"}).empty())
    return {length_in(table, east_column(table.header()), "x", unit, kFarthest),
            length_in(table, {"y", "northing", "north", "n"}, unit, kFarthest), height};
  const double latitude = length_in(table, {"latitude", "lat"}, 1, 90);
  const double longitude = length_in(table, {"longitude", "lon", "long"}, 1, 180);
  if (crs.empty()) crs = CoordinateSystem::utm_zone(latitude, longitude);
  Vector3d location = CoordinateSystem(crs).project({latitude, longitude, height});
  if (!location.allFinite()) table.fail("the position lies outside the coordinate system");
  return location;
}

void read_crs(const Table& table, std::string& crs) {
  const std::string stated(cell(table, {"crs"}));
  if (stated.empty() || lower_case(stated) == lower_case(crs)) return;
  if (!crs.empty())
    table.fail(fmt::format(
        "the crs is '{}' here, but '{}' above or in --crs; all points need the same", stated, crs));
  try {
    std::ignore = CoordinateSystem(crs = stated);
  } catch (const InputError& error) {
    table.fail(error.what());
  }
}

ControlPoint::Role role_in(const Table& table) {
  const std::string role = lower_case(cell(table, {"role"}));
  if (!role.empty() && role != "check" && role != "control")
    table.fail(fmt::format("the role must be 'control' or 'check', not '{}'", role));
  const std::string said =
      role.empty() ? lower_case(cell(table, {"description", "desc", "code", "d"})) : role;
  return said.starts_with("check") || said.starts_with("chk") ? ControlPoint::Role::kCheck
                                                              : ControlPoint::Role::kControl;
}

Time time_in_walk(const Table& table, TimeRange walk) {
  const size_t column = column_labelled(table, {"time", "time_s"});
  const Time time = table.seconds(column);
  const Duration since_start = time.time_since_epoch();
  if (!walk.contains(time) && since_start >= Duration() && since_start <= walk.end - walk.begin)
    return walk.begin + since_start;
  return table.time_within(table.header()[column], walk);
}

ControlPoint read_control_point(const Table& table, TimeRange walk, ControlSurvey& survey) {
  table.refuse_extra_cells();
  read_crs(table, survey.crs);
  ControlPoint point{std::string(table.text(name_column(table.header()))), role_in(table)};
  if (point.name.empty()) point.name = std::to_string(survey.points.size() + 1);
  point.anchor.in_world = surveyed_position(table, survey.crs);
  survey.states_unit = stated_unit(table) || !survey.crs.empty();
  if (!cell(table, {"sigma"}).empty())
    point.anchor.sigma = std::max(length_in(table, {"sigma"}, 1, 100), 1e-4);
  point.picked = optional_vector(table, "cloud_", 1e8);
  const bool has_time = !cell(table, {"time", "time_s"}).empty();
  if (point.picked && has_time)
    table.fail("a point needs either a time, or cloud_x, cloud_y and cloud_z, and not both");
  using enum ControlPoint::Link;
  point.link = point.picked ? kPick : has_time ? kTime : kStop;
  if (point.picked) return point;
  if (has_time) point.anchor.time = time_in_walk(table, walk);
  const std::optional<Vector3d> offset = optional_vector(table, "offset_", 100);
  point.has_offset = offset.has_value();
  point.anchor.in_body = offset.value_or(Vector3d::Zero());
  return point;
}

/// Spreadsheets end in such a row.
bool is_total(const std::string& name, double length, std::span<const TapedLength> above) {
  double sum = 0;
  for (const TapedLength& one : above) sum += one.length;
  const std::string folded = folded_name(name);
  return (folded.starts_with("total") || folded == "sum") && std::abs(length - sum) < 0.01;
}

}  // namespace

ControlSurvey read_control_points(const Path& path, TimeRange walk, const std::string& crs) {
  ControlSurvey survey{.crs = crs};
  for (Table table(path, SurveyStart(),
                   "a header with the columns name, x, y and z, or a row of point, northing, "
                   "easting and elevation");
       table.next_row();)
    survey.points.push_back(read_control_point(table, walk, survey));
  return survey;
}

TapedLengths read_taped_lengths(const Path& path) {
  TapedLengths taped;
  for (Table table(path, {"from_x", "to_x"}); table.next_row();) {
    table.refuse_extra_cells();
    const std::string name(table.text(name_column(table.header())));
    const double length = length_in(table, {"length"}, 1, 1e5);
    if (is_total(name, length, taped.lengths)) {
      taped.total = name;
      continue;
    }
    const std::optional<Vector3d> from = optional_vector(table, "from_", 1e8);
    const std::optional<Vector3d> to = optional_vector(table, "to_", 1e8);
    if (!from || !to || length <= 0)
      table.fail("a length must be over 0, and needs both its ends as picked in the cloud");
    taped.lengths.push_back({name, length, *from, *to});
  }
  return taped;
}

}  // namespace packmap
