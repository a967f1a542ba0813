#include "io/recordings/sensor_folder.h"

namespace packmap {
namespace {

/// The table of one sensor, and what its header says of units and order.
class SensorTable {
 public:
  explicit SensorTable(const Path& folder) : folder_(folder), table_(folder / "data.csv") {}

  void read(RecordingSink& sink) {
    const bool has_rows = table_.next_row();
    if (has_rows) find_kind();
    const Topic topic{folder_.filename().string(), "data.csv", kind_};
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
      sink.on_message({topic, std::nullopt, [&] { return Reading{topic.name, value()}; }});
    }
    check_time_unit();
  }

 private:
  /// By the names in the header, and else by EuRoC's layout of an IMU.
  void find_kind() {
    for (const SensorKindInfo& info : sensor_kinds()) {
      if (kind_ || info.find_columns == nullptr) continue;
      columns_ = info.find_columns(table_);
      if (!columns_.values.empty()) kind_ = info.kind;
    }
    if (!kind_ && table_.cell_count() == 7) {
      kind_ = SensorKind::kImu;
      columns_ = {{1, 2, 3, 4, 5, 6}};
    }
    columns_.time = find_time_column(table_);
  }

  /// Whole numbers without a unit are nanoseconds. Those of another unit then come faster than any
  /// sensor's.
  void check_time_unit() const {
    constexpr Duration kShortestPeriod = std::chrono::microseconds(250);
    const CsvRow row{table_, columns_, folder_};
    if (!stamps_ || mentions(row.name(columns_.time), {"[", "(", "_"}) ||
        stamps_->begin < Time(std::chrono::seconds(1)) || stamps_->end <= stamps_->begin)
      return;
    if ((stamps_->end - stamps_->begin) / (rows_ - 1) > kShortestPeriod) return;
    throw InputError((folder_ / "data.csv").string() +
                     ": its times are too close together to be nanoseconds; name their unit in the "
                     "header, as in 'time [ms]'");
  }

  [[nodiscard]] Reading::Value value() {
    if (!kind_) throw MalformedBytes("its columns are those of no sensor");
    if (!columns_.ranges_fill_the_row && !table_.header().empty()) table_.refuse_extra_cells();
    const CsvRow row{table_, columns_, folder_};
    Reading::Value read = info_of(*kind_).read_row(row);
    const Time stamp = row.stamp();
    stamps_ = {std::min(stamp, stamps_ ? stamps_->begin : stamp),
               std::max(stamp, stamps_ ? stamps_->end : stamp)};
    ++rows_;
    return read;
  }

  Path folder_;
  Table table_;
  std::optional<SensorKind> kind_;
  CsvColumns columns_;
  std::optional<TimeRange> stamps_;
  int64_t rows_ = 0;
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
