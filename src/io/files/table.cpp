#include "io/files/table.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <utility>

#include "common/base/text.h"
#include "io/files/text_file.h"

namespace packmap {
namespace {

// The comma comes late, since it may be a decimal comma between other delimiters.
constexpr std::array kDelimiters = {';', '\t', '|', ',', ' '};

std::vector<std::string> split_quoted_cells(Bytes line, char delimiter) {
  std::vector<std::string> cells(1);
  bool quoted = false;
  for (size_t i = 0; i < line.size(); ++i) {
    if (line[i] == '"' && quoted && line.substr(i).starts_with("\"\"")) {
      cells.back() += line[i++];
    } else if (line[i] == '"' && (quoted || trimmed(cells.back()).empty())) {
      quoted = !quoted;
    } else if (line[i] != delimiter || quoted) {
      cells.back() += line[i];
    } else if (delimiter != ' ' || !cells.back().empty()) {
      cells.emplace_back();
    }
  }
  for (std::string& cell : cells) cell = std::string(trimmed(cell));
  return cells;
}

/// A long table is read into the same `cells` again and again, which spares their memory.
void split_cells(Bytes line, char delimiter, std::vector<std::string>& cells) {
  if (line.find('"') != Bytes::npos) {
    cells = split_quoted_cells(line, delimiter);
  } else {
    size_t count = 0;
    while (!line.empty()) {
      const Bytes cell = line.substr(0, line.find(delimiter));
      line.remove_prefix(std::min(cell.size() + 1, line.size()));
      if (delimiter == ' ' && cell.empty()) continue;
      if (count == cells.size()) cells.emplace_back();
      cells[count++] = trimmed(cell);
    }
    cells.resize(count);
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

std::vector<std::string> column_names(Bytes line, char delimiter) {
  line = trimmed(line);
  if (line.starts_with('#')) line.remove_prefix(1);
  std::vector<std::string> names;
  split_cells(line, delimiter, names);
  for (std::string& name : names) name = folded_name(name);
  return names;
}

}  // namespace

Table::Table(const Path& path, const std::vector<std::string>& required_columns)
    : path_(path), content_(read_text(path)), rest_(content_) {
  while (next_line()) {
    for (const char delimiter : kDelimiters) {
      header_ = column_names(line_, delimiter);
      delimiter_ = delimiter;
      const auto present = [this](const std::string& name) {
        return find_column(name).has_value();
      };
      if (header_.size() > 1 && std::ranges::all_of(required_columns, present)) return;
    }
  }
  if (trimmed(content_).empty()) return;
  throw InputError(fmt::format("{}: no line is a header with the columns {}", path_.string(),
                               fmt::join(required_columns, ", ")));
}

Table::Table(const Path& path) : path_(path), content_(read_text(path)), rest_(content_) {
  for (std::vector<Bytes> above; next_line(); above.push_back(line_)) {
    for (const char delimiter : kDelimiters) {
      split(delimiter);
      if (cells_.size() < 2 || !parse_number(with_decimal_point(0))) continue;
      // A title has fewer cells than the header, and a row of units comes after it.
      for (const Bytes line : std::span(above).last(std::min<size_t>(above.size(), 2))) {
        std::vector<std::string> names = column_names(line, delimiter);
        if (names.size() > 1 && header_.size() < std::min(names.size(), cells_.size()))
          header_ = std::move(names);
      }
      row_is_waiting_ = true;
      return;
    }
  }
}

Table::Table(const Path& path, const StartTest& test, std::string_view expected)
    : path_(path), content_(read_text(path)), rest_(content_) {
  while (next_line()) {
    for (const char delimiter : kDelimiters) {
      Start start = test(column_names(line_, delimiter));
      if (start.header.empty() || (start.is_a_row && trimmed(line_).starts_with('#'))) continue;
      header_ = std::move(start.header);
      row_is_waiting_ = start.is_a_row;
      split(delimiter);
      return;
    }
  }
  if (!trimmed(content_).empty())
    throw InputError(fmt::format("{}: no line is {}", path_.string(), expected));
}

bool Table::next_line() {
  while (!rest_.empty()) {
    line_ = take_line(rest_);
    ++line_number_;
    if (line_.find_first_not_of(" \t,;|\"") != Bytes::npos) return true;
  }
  return false;
}

void Table::split(char delimiter) {
  delimiter_ = delimiter;
  split_cells(line_, delimiter, cells_);
}

bool Table::next_row() {
  if (std::exchange(row_is_waiting_, false)) return true;
  while (next_line()) {
    split(delimiter_);
    // Files that were joined repeat their header.
    const bool is_header = !header_.empty() && folded_name(text(0)) == header_[0] &&
                           column_names(line_, delimiter_) == header_;
    if (!text(0).starts_with('#') && !is_header) return true;
  }
  return false;
}

std::optional<size_t> Table::find_column(std::string_view name) const {
  const auto found = std::ranges::find(header_, name);
  if (found == header_.end()) return std::nullopt;
  return found - header_.begin();
}

size_t Table::column(std::string_view name) const {
  const std::optional<size_t> found = find_column(name);
  if (!found) fail(fmt::format("the header has no column '{}'", name));
  return *found;
}

std::string_view Table::text(size_t column) const {
  return column < cells_.size() ? std::string_view(cells_[column]) : std::string_view();
}

std::string Table::with_decimal_point(size_t column) const {
  std::string cell(text(column));
  const size_t comma = cell.find(',');
  // Between commas, a quoted "1,234" may as well mean a thousand.
  const bool ambiguous = delimiter_ == ',' && comma + 4 == cell.size() && comma <= 4;
  if (comma != std::string::npos && !ambiguous) cell[comma] = '.';
  return cell;
}

double Table::any_number(size_t column) const {
  if (const std::optional<double> plain = parse_number(text(column))) return *plain;
  const std::optional<double> value = parse_number(with_decimal_point(column));
  if (!value) fail_cell(column, "a number");
  return *value;
}

double Table::number(size_t column) const {
  const double value = any_number(column);
  if (!std::isfinite(value)) fail_cell(column, "a finite number");
  return value;
}

Eigen::Vector3d Table::vector(size_t first_column) const {
  return {number(first_column), number(first_column + 1), number(first_column + 2)};
}

Time Table::seconds(size_t column) const {
  const std::optional<Time> time = parse_seconds(with_decimal_point(column));
  if (!time) fail_cell(column, "a time in seconds");
  return *time;
}

Time Table::time_within(std::string_view name, TimeRange walk) const {
  const Time time = seconds(column(name));
  const Duration slack = std::chrono::seconds(1);
  if (!TimeRange{walk.begin - slack, walk.end + slack}.contains(time)) {
    fail(fmt::format("{} is {}, but the walk lasts from {} to {} on the recording's clock", name,
                     text(column(name)), format_seconds(walk.begin), format_seconds(walk.end)));
  }
  return std::clamp(time, walk.begin, walk.end);
}

Pose Table::pose(std::span<const size_t, 7> columns) const {
  std::array<double, 7> v{};
  std::ranges::transform(columns, v.begin(), [this](size_t column) { return number(column); });
  const Eigen::Quaterniond rotation(v[6], v[3], v[4], v[5]);
  if (std::abs(rotation.norm() - 1) > 0.1) {
    fail(fmt::format("qx qy qz qw has the length {:.3g}, but a rotation's is 1", rotation.norm()));
  }
  return {rotation.normalized(), {v[0], v[1], v[2]}};
}

Pose Table::pose(size_t first_column) const {
  std::array<size_t, 7> columns{};
  for (size_t& column : columns) column = first_column++;
  return pose(columns);
}

void Table::refuse_extra_cells() const {
  if (cells_.size() <= header_.size()) return;
  fail("more cells than the header has columns; between commas, use decimal points");
}

void Table::fail(const std::string& cause) const {
  throw InputError(fmt::format("{}, line {}: {}", path_.string(), line_number_, cause));
}

void Table::fail_cell(size_t column, std::string_view expected) const {
  const std::string name =
      column < header_.size() ? "'" + header_[column] + "'" : std::to_string(column + 1);
  if (text(column).empty()) fail(fmt::format("column {} is empty, but needs {}", name, expected));
  fail(fmt::format("column {} holds '{}', which is not {}{}", name, text(column), expected,
                   text(column).find_first_of(",' ") != Bytes::npos
                       ? "; write it with a decimal point and without separators of thousands"
                       : ""));
}

std::string csv_text(std::string_view text) {
  const bool is_formula = text.find_first_of("=+-@\t\r") == 0;
  if (!is_formula && text.find_first_of(",;\"\n\r") == Bytes::npos) return std::string(text);
  std::string cell = is_formula ? "\"'" : "\"";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

std::string format_pose(const Pose& pose, char separator) {
  const Eigen::Vector3d& p = pose.translation;
  const Eigen::Quaterniond& q = pose.rotation;
  return fmt::format("{1:.6f}{0}{2:.6f}{0}{3:.6f}{0}{4:.9f}{0}{5:.9f}{0}{6:.9f}{0}{7:.9f}",
                     separator, p.x(), p.y(), p.z(), q.x(), q.y(), q.z(), q.w());
}

}  // namespace packmap
