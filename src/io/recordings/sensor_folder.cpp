#include "io/recordings/sensor_folder.h"

#include <charconv>

#include "common/base/text.h"
#include "io/files/size_limits.h"
#include "io/recordings/cloud_decoding.h"
#include "io/recordings/image_decoding.h"
#include "io/recordings/sensor_columns.h"

namespace packmap {
namespace {

constexpr size_t kFirstRangeColumn = 4;

/// The table of one sensor, and what its header says of units and order.
class SensorTable {
 public:
  explicit SensorTable(const Path& folder) : folder_(folder), table_(folder / "data.csv") {}

  void read(RecordingSink& sink) {
    const bool has_rows = table_.next_row();
    if (has_rows) columns_ = find_sensor_columns(table_);
    const Topic topic{folder_.filename().string(), "data.csv", columns_.kind};
    sink.on_topic(topic);
    if (!topic.kind) {
      sink.on_unused(fmt::format("{}: left out, since {}", (folder_ / "data.csv").string(),
                                 has_rows ? "its columns are those of no sensor that packmap knows"
                                          : "no row starts with a number"));
    }
    size_t cells_before = 0;
    for (bool more = has_rows; more; more = table_.next_row()) {
      if (table_.row_is_unfinished() && table_.cell_count() < cells_before) {
        sink.on_incomplete((folder_ / "data.csv").string() +
                           ": the last row is cut off, and is left out");
        return;
      }
      cells_before = table_.cell_count();
      sink.on_message(
          {topic, std::nullopt, [&] { return Reading{topic.name, value(topic.kind)}; }});
    }
  }

 private:
  using Value = decltype(Reading::value);

  [[nodiscard]] std::string_view name(size_t column) const {
    return column < table_.header().size() ? std::string_view(table_.header()[column]) : "";
  }

  /// Nanoseconds, unless the header names another unit or the stamp has decimals.
  [[nodiscard]] Time stamp() const {
    const Bytes text = table_.text(columns_.time);
    const auto in_unit = [&](const std::string& unit) {
      return mentions(name(columns_.time), {"[" + unit + "]", "(" + unit + ")"}) ||
             name(columns_.time).ends_with("_" + unit);
    };
    if (mentions(text, {"e+", "E+"}) && text.size() < 19) {
      table_.fail(fmt::format(
          "the time '{}' was rounded, as spreadsheets do; save that column as text", text));
    }
    const int64_t per_second = in_unit("ms") ? 1'000 : in_unit("us") ? 1'000'000 : 1'000'000'000;
    const bool has_unit = in_unit("ns") || per_second < 1'000'000'000;
    if (in_unit("s") || (!has_unit && mentions(text, {".", ","})))
      return table_.seconds(columns_.time);
    const double count = table_.number(columns_.time);
    if (std::abs(count) / static_cast<double>(per_second) > kLatestSeconds)
      table_.fail("the time is far too large for its unit");
    int64_t whole = 0;
    const bool is_whole =
        std::from_chars(std::to_address(text.begin()), std::to_address(text.end()), whole).ptr ==
        std::to_address(text.end());
    return Time(is_whole ? Duration(whole * (1'000'000'000 / per_second))
                         : from_seconds(count / static_cast<double>(per_second)));
  }

  [[nodiscard]] ImuSample imu_sample() const {
    ImuSample sample{stamp()};
    for (int axis = 0; axis < 3; ++axis) {
      sample.gyro[axis] = table_.any_number(columns_.values[axis]);
      sample.accel[axis] = table_.any_number(columns_.values[axis + 3]);
    }
    return sample;
  }

  [[nodiscard]] RawScan scan() const {
    const std::vector<size_t>& columns = columns_.values;
    const auto angle = [&](size_t column) {
      return table_.number(column) * (mentions(name(column), {"deg"}) ? radians(1) : 1);
    };
    RawScan scan{{stamp(), angle(columns[0]), angle(columns[1]), table_.number(columns[2])}};
    const size_t end = columns_.ranges_fill_the_row ? table_.cell_count() : columns.size() + 1;
    kBeamLimit.check(end);
    for (size_t i = kFirstRangeColumn; i < end; ++i) {
      const size_t column = columns_.ranges_fill_the_row ? i : columns[i - 1];
      const double range = table_.text(column).empty() ? std::nan("") : table_.any_number(column);
      scan.ranges.push_back(std::abs(range) < 1e9 ? static_cast<float>(range) : std::nanf(""));
    }
    return scan;
  }

  [[nodiscard]] PressureSample pressure() const {
    const size_t column = columns_.values[0];
    const double unit = mentions(name(column), {"hpa", "mbar"}) ? 100
                        : mentions(name(column), {"kpa"})       ? 1000
                                                                : 1;
    return {stamp(), unit * table_.number(column)};
  }

  [[nodiscard]] Path named_file() const {
    std::string name(table_.text(columns_.values[0]));
    std::ranges::replace(name, '\\', '/');
    for (const Path& path : {folder_ / "data" / name, folder_ / name}) {
      std::error_code ignored;
      if (is_regular_file(path, ignored)) return path;
    }
    throw MalformedBytes((folder_ / "data" / name).string() + ": no such file");
  }

  [[nodiscard]] Value value(std::optional<SensorKind> kind) const {
    if (!columns_.ranges_fill_the_row && !table_.header().empty()) table_.refuse_extra_cells();
    if (kind == SensorKind::kImu) return imu_sample();
    if (kind == SensorKind::kLaser) return scan();
    if (kind == SensorKind::kBarometer) return pressure();
    if (kind == SensorKind::kOdometer)
      return WheelOdometry{stamp(), table_.pose(std::span(columns_.values).first<7>())};
    if (kind == SensorKind::kLidar) return read_cloud_file(named_file(), stamp());
    const Path image = named_file();
    kRecordLimit.check(file_size(image));
    return compressed_image(read_file(image), stamp());
  }

  Path folder_;
  Table table_;
  SensorColumns columns_;
};

}  // namespace

std::vector<Path> sensor_folders_in(const Path& folder) {
  std::vector<Path> found;
  for (const auto& entry : std::filesystem::directory_iterator(
           is_directory(folder / "mav0") ? folder / "mav0" : folder)) {
    std::error_code ignored;
    if (is_regular_file(entry.path() / "data.csv", ignored)) found.push_back(entry.path());
  }
  std::ranges::sort(found);
  return found;
}

void read_sensor_folders(const std::vector<Path>& folders, RecordingSink& sink,
                         const Progress& progress) {
  for (size_t i = 0; i < folders.size(); ++i) {
    progress.report(i, folders.size());
    SensorTable(folders[i]).read(sink);
  }
}

}  // namespace packmap
