#pragma once

#include <optional>

#include "io/files/files.h"
#include "packmap/pose.h"
#include "packmap/time.h"

namespace packmap {

/// Reads a table of text row by row, however a person or a spreadsheet saved it: cells between
/// commas, semicolons, tabs, bars or spaces; decimal commas; quotes; blank rows; comments; a title
/// above the header; names in any letter case. Errors name the file, the line and the column.
class Table {
 public:
  /// A table whose header has at least these columns.
  Table(const Path& path, const std::vector<std::string>& required_columns);

  /// A table whose columns go by position. Its rows start at the first that begins with a number.
  explicit Table(const Path& path);

  /// Names the columns of a table, from the cells of one of its lines. Empty if that is neither its
  /// header nor its first row.
  struct Start {
    std::vector<std::string> header;
    bool is_a_row = false;
  };
  using StartTest = std::function<Start(std::vector<std::string> folded_cells)>;
  /// A table that starts at the first line that passes. `expected` says what that is.
  Table(const Path& path, const StartTest& test, std::string_view expected);

  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  /// Moves to the next row, if there is one.
  bool next_row();

  /// Whether the file ends within this row, without a line end, as one that was cut off does.
  [[nodiscard]] bool row_is_unfinished() const {
    return rest_.empty() && !content_.ends_with('\n');
  }

  [[nodiscard]] const std::vector<std::string>& header() const { return header_; }
  [[nodiscard]] std::optional<size_t> find_column(std::string_view name) const;
  [[nodiscard]] size_t column(std::string_view name) const;
  [[nodiscard]] bool is_spaced() const { return delimiter_ == ' '; }
  [[nodiscard]] size_t cell_count() const { return cells_.size(); }

  /// Empty beyond the row's end.
  [[nodiscard]] std::string_view text(size_t column) const;
  /// Infinite values and "nan" pass; `number` refuses them.
  [[nodiscard]] double any_number(size_t column) const;
  [[nodiscard]] double number(size_t column) const;
  [[nodiscard]] Eigen::Vector3d vector(size_t first_column) const;
  [[nodiscard]] Time seconds(size_t column) const;
  /// Refuses a time that lies outside the walk.
  [[nodiscard]] Time time_within(std::string_view name, TimeRange walk) const;
  /// From the seven columns x y z qx qy qz qw.
  [[nodiscard]] Pose pose(std::span<const size_t, 7> columns) const;
  [[nodiscard]] Pose pose(size_t first_column) const;

  /// Fails on a row with more cells than the header, as decimal commas between commas make.
  void refuse_extra_cells() const;
  [[noreturn]] void fail(const std::string& cause) const;

 private:
  bool next_line();
  void split(char delimiter);
  [[nodiscard]] std::string with_decimal_point(size_t column) const;
  [[noreturn]] void fail_cell(size_t column, std::string_view expected) const;

  Path path_;
  std::string content_;
  Bytes rest_;
  Bytes line_;
  size_t line_number_ = 0;
  char delimiter_ = ',';
  bool row_is_waiting_ = false;
  std::vector<std::string> header_;
  std::vector<std::string> cells_;
};

/// One cell of a CSV file that holds this text. A spreadsheet takes it for no formula.
std::string csv_text(std::string_view text);

/// "x y z qx qy qz qw", with this between the values.
std::string format_pose(const Pose& pose, char separator);

}  // namespace packmap
