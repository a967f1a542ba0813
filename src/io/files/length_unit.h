#pragma once

#include <optional>
#include "io/files/table.h"

// Columns that say their unit.

namespace packmap {

constexpr double kFoot = 0.3048;
constexpr double kSurveyFoot = 1200.0 / 3937;

/// In metres, of a unit's name such as "mm" or "US survey feet"; empty for any other text.
std::optional<double> length_unit(std::string_view name);

/// The unit that a column's name ends with, as in "easting (ft)" or "easting_ft".
std::optional<double> unit_of_column(std::string_view name);

/// A column whose cells are all empty.
constexpr size_t kNoColumn = std::numeric_limits<size_t>::max();

/// The column that has the first of these labels, with or without a unit; else kNoColumn.
size_t column_labelled(std::span<const std::string> header, std::initializer_list<Bytes> labels);
inline size_t column_labelled(const Table& table, std::initializer_list<Bytes> labels) {
  return column_labelled(table.header(), labels);
}

}  // namespace packmap
