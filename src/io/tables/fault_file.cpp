#include "io/tables/fault_file.h"

#include <fmt/format.h>

#include "common/base/text.h"
#include "io/files/table.h"

namespace packmap {
namespace {

constexpr std::array<std::string_view, 4> kFaultySensorNames = {"gyro", "accelerometer", "wheels",
                                                                "scanner"};
constexpr std::array<std::string_view, 6> kFaultCauseNames = {"silent", "frozen",   "clipped",
                                                              "spike",  "outvoted", "lifted"};

template <class Enum>
Enum named_in(const Table& table, const std::string& column,
              std::span<const std::string_view> names) {
  const std::string_view name = table.text(table.column(column));
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) table.fail(fmt::format("'{}' is no known {}", name, column));
  return static_cast<Enum>(found - names.begin());
}

}  // namespace

std::vector<SensorFault> read_faults(const Path& path) {
  if (!exists(path)) return {};
  std::vector<SensorFault> faults;
  for (Table table(path, {"begin", "end", "sensor", "cause", "scanner"}); table.next_row();) {
    SensorFault& fault =
        faults.emplace_back(TimeRange{table.seconds(0), table.seconds(1)},
                            named_in<FaultySensor>(table, "sensor", kFaultySensorNames),
                            named_in<FaultCause>(table, "cause", kFaultCauseNames));
    if (fault.sensor == FaultySensor::kScanner)
      fault.scanner = static_cast<size_t>(std::clamp(table.number(4), 0.0, 1e6));
  }
  return faults;
}

void write_faults(const Path& path, std::span<const SensorFault> faults) {
  std::string text = "begin,end,sensor,cause,scanner\n";
  for (const auto& [range, sensor, cause, scanner] : faults) {
    text += fmt::format("{},{},{},{},{}\n", format_seconds(range.begin), format_seconds(range.end),
                        kFaultySensorNames.at(static_cast<size_t>(sensor)),
                        kFaultCauseNames.at(static_cast<size_t>(cause)),
                        sensor == FaultySensor::kScanner ? std::to_string(scanner) : "");
  }
  write_file(path, text);
}

}  // namespace packmap
