#include "io/messages/csv_row.h"

#include <fmt/format.h>

#include <charconv>

#include "common/base/text.h"

namespace packmap {

std::string_view CsvRow::name(size_t column) const {
  return column < table.header().size() ? std::string_view(table.header()[column]) : "";
}

Time CsvRow::stamp() const {
  const Bytes text = table.text(columns.time);
  const auto in_unit = [&](const std::string& unit) {
    return mentions(name(columns.time), {"[" + unit + "]", "(" + unit + ")"}) ||
           name(columns.time).ends_with("_" + unit);
  };
  if (mentions(text, {"e+", "E+"}) && text.size() < 19) {
    table.fail(fmt::format(
        "the time '{}' was rounded, as spreadsheets do; save that column as text", text));
  }
  const int64_t per_second = in_unit("ms") ? 1'000 : in_unit("us") ? 1'000'000 : 1'000'000'000;
  const bool has_unit = in_unit("ns") || per_second < 1'000'000'000;
  if (in_unit("s") || (!has_unit && mentions(text, {".", ","}))) return table.seconds(columns.time);
  const double count = table.number(columns.time);
  if (std::abs(count) / static_cast<double>(per_second) > kLatestSeconds)
    table.fail("the time is far too large for its unit");
  int64_t whole = 0;
  const bool is_whole =
      std::from_chars(std::to_address(text.begin()), std::to_address(text.end()), whole).ptr ==
      std::to_address(text.end());
  return Time(is_whole ? Duration(whole * (1'000'000'000 / per_second))
                       : from_seconds(count / static_cast<double>(per_second)));
}

Path CsvRow::named_file() const {
  std::string name(table.text(columns.values[0]));
  std::ranges::replace(name, '\\', '/');
  for (const Path& path : {folder / "data" / name, folder / name}) {
    std::error_code ignored;
    if (is_regular_file(path, ignored)) return path;
  }
  throw MalformedBytes((folder / "data" / name).string() + ": no such file");
}

Bytes label_of(Bytes name) {
  name = name.substr(0, name.find_first_of("[("));
  return name.substr(0, name.find_last_not_of('_') + 1);
}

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

std::vector<size_t> column_of_files(const Table& table, std::initializer_list<Bytes> endings) {
  for (size_t column = 1; column < table.cell_count(); ++column) {
    if (mentions(lower_case(Path(table.text(column)).extension().string()), endings))
      return {column};
  }
  return {};
}

size_t find_time_column(const Table& table) {
  for (size_t column = 0; column < table.header().size(); ++column) {
    const Bytes label = label_of(table.header()[column]);
    if (label == "t" || (mentions(label, {"time", "stamp"}) && !mentions(label, {"increment"})))
      return column;
  }
  return 0;
}

}  // namespace packmap
