#include "recordings/sensor_folder.h"

#include <charconv>

#include "core/text.h"
#include "formats/size_limits.h"
#include "formats/table.h"
#include "recordings/cloud_decoding.h"
#include "recordings/image_decoding.h"

namespace packmap {
namespace {

constexpr size_t kImuColumns = 7;
constexpr size_t kFirstRangeColumn = 4;

bool mentions(std::string_view name, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(
      parts, [&](std::string_view part) { return name.find(part) != std::string_view::npos; });
}

/// The table of one sensor, and what its header says of units and order.
class SensorTable {
 public:
  explicit SensorTable(const Path& folder) : folder_(folder), table_(folder / "data.csv") {}

  void read(RecordingSink& sink) {
    const bool has_rows = table_.next_row();
    const Topic topic{folder_.filename().string(), "data.csv", has_rows ? kind() : std::nullopt};
    sink.on_topic(topic);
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

  [[nodiscard]] std::optional<SensorKind> kind() const {
    const std::string extension = lower_case(Path(table_.text(1)).extension().string());
    if (mentions(extension, {".png", ".jpg", ".jpeg"})) return SensorKind::kCamera;
    if (mentions(extension, {".pcd", ".ply", ".bin"})) return SensorKind::kLidar;
    if (mentions(name(1), {"angle_min"})) return SensorKind::kLaser;
    if (mentions(name(1), {"pressure"})) return SensorKind::kBarometer;
    if (table_.cell_count() == 8 && name(1) == "x" && name(7) == "qw") return SensorKind::kOdometer;
    if (table_.cell_count() == kImuColumns) return SensorKind::kImu;
    return std::nullopt;
  }

  /// Nanoseconds, unless the header names another unit or the stamp has decimals.
  [[nodiscard]] Time stamp() const {
    const Bytes text = table_.text(0);
    const auto in_unit = [&](const std::string& unit) {
      return mentions(name(0), {"[" + unit + "]", "(" + unit + ")"}) ||
             name(0).ends_with("_" + unit);
    };
    if (mentions(text, {"e+", "E+"}) && text.size() < 19) {
      table_.fail(fmt::format(
          "the time '{}' was rounded, as spreadsheets do; save that column as text", text));
    }
    const int64_t per_second = in_unit("ms") ? 1'000 : in_unit("us") ? 1'000'000 : 1'000'000'000;
    const bool has_unit = in_unit("ns") || per_second < 1'000'000'000;
    if (in_unit("s") || (!has_unit && mentions(text, {".", ","}))) return table_.seconds(0);
    const double count = table_.number(0);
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
    if (table_.cell_count() > kImuColumns)
      table_.fail("more than seven cells; between commas, use decimal points");
    const auto is_accel = [&](size_t column) {
      return mentions(name(column), {"acc"}) ||
             (name(column).starts_with('a') && !mentions(name(column), {"ang"}));
    };
    // Columns go by name if all six have one that tells the sensor and the axis, else by position.
    std::array<size_t, 6> columns{};
    for (size_t column = 1; column < kImuColumns; ++column) {
      const Bytes label = name(column).substr(0, name(column).find_first_of("[("));
      const size_t last = label.find_last_not_of('_');
      const size_t axis = last == Bytes::npos ? Bytes::npos : Bytes("xyz").find(label[last]);
      if (axis != Bytes::npos) columns[axis + (is_accel(column) ? 3 : 0)] = column;
    }
    if (std::ranges::count(columns, 0) > 0) columns = {1, 2, 3, 4, 5, 6};
    ImuSample sample{stamp()};
    for (int axis = 0; axis < 3; ++axis) {
      sample.gyro[axis] = table_.any_number(columns[axis]);
      sample.accel[axis] = table_.any_number(columns[axis + 3]);
    }
    return sample;
  }

  [[nodiscard]] RawScan scan() const {
    const double angle_unit = mentions(name(1), {"deg"}) ? radians(1) : 1;
    RawScan scan{
        {stamp(), angle_unit * table_.number(1), angle_unit * table_.number(2), table_.number(3)}};
    kBeamLimit.check(table_.cell_count());
    // Blank cells at the end of a row are lost in reading it, but the header counts them.
    const size_t named =
        name(table_.header().size() - 1).starts_with("range_") ? table_.header().size() : 0;
    for (size_t column = kFirstRangeColumn; column < std::max(table_.cell_count(), named);
         ++column) {
      const double range = table_.text(column).empty() ? std::nan("") : table_.any_number(column);
      scan.ranges.push_back(std::abs(range) < 1e9 ? static_cast<float>(range) : std::nanf(""));
    }
    return scan;
  }

  [[nodiscard]] PressureSample pressure() const {
    if (table_.cell_count() > table_.header().size())
      table_.fail("more cells than the header has; between commas, use decimal points");
    const double unit = mentions(name(1), {"hpa", "mbar"}) ? 100
                        : mentions(name(1), {"kpa"})       ? 1000
                                                           : 1;
    return {stamp(), unit * table_.number(1)};
  }

  [[nodiscard]] Path named_file() const {
    std::string name(table_.text(1));
    std::ranges::replace(name, '\\', '/');
    for (const Path& path : {folder_ / "data" / name, folder_ / name}) {
      std::error_code ignored;
      if (is_regular_file(path, ignored)) return path;
    }
    throw MalformedBytes((folder_ / "data" / name).string() + ": no such file");
  }

  [[nodiscard]] Value value(std::optional<SensorKind> kind) const {
    if (kind == SensorKind::kImu) return imu_sample();
    if (kind == SensorKind::kLaser) return scan();
    if (kind == SensorKind::kBarometer) return pressure();
    if (kind == SensorKind::kOdometer) return WheelOdometry{stamp(), table_.pose(1)};
    if (kind == SensorKind::kLidar) return read_cloud_file(named_file(), stamp());
    const Path image = named_file();
    kRecordLimit.check(file_size(image));
    return compressed_image(read_file(image), stamp());
  }

  Path folder_;
  Table table_;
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
