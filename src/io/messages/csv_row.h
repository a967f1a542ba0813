#pragma once

#include "io/files/table.h"

namespace packmap {

/// Where the values of a sensor's data.csv stand.
struct CsvColumns {
  std::vector<size_t> values;  ///< in the order that the sensor's kind reads them
  /// The header does not name a laser's ranges, so each row has as many as it has cells.
  bool ranges_fill_the_row = false;
  size_t time = 0;
};

/// The row at which a sensor's table stands.
struct CsvRow {
  const Table& table;
  const CsvColumns& columns;
  const Path& folder;

  /// Empty if the header has none.
  [[nodiscard]] std::string_view name(size_t column) const;
  /// Nanoseconds, unless the header names another unit or the stamp has decimals.
  [[nodiscard]] Time stamp() const;
  /// The file that the first value names. Throws MalformedBytes if there is none.
  [[nodiscard]] Path named_file() const;
};

inline bool mentions(std::string_view name, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(
      parts, [&](std::string_view part) { return name.find(part) != std::string_view::npos; });
}

/// A column's name without its unit.
Bytes label_of(Bytes name);

/// The columns whose labels are these, or start with these and a unit; empty unless all are there.
std::vector<size_t> columns_named(const Table& table, std::initializer_list<Bytes> labels);

/// The first column that names a file with one of these endings; empty if none does.
std::vector<size_t> column_of_files(const Table& table, std::initializer_list<Bytes> endings);

size_t find_time_column(const Table& table);

}  // namespace packmap
