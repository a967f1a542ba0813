#pragma once

#include <functional>
#include <string>
#include <vector>

#include "packmap/stages.h"

namespace packmap {

/// One field of an options struct. From this come its flag, its key in an options file, its line
/// of help and its entry in the summary.
struct Option {
  std::string key;
  std::string help;
  /// A word for the value in the help; empty for a switch.
  std::string value_name;
  std::function<std::string()> get;
  /// Throws InputError with what is wrong with the text.
  std::function<void(const std::string&)> set;
};

using OptionTable = std::vector<Option>;

OptionTable options_of(ImportOptions& options);
OptionTable options_of(CalibrateOptions& options);
OptionTable options_of(OdometryOptions& options);
OptionTable options_of(SubmapsOptions& options);
OptionTable options_of(LoopsOptions& options);
OptionTable options_of(OptimizeOptions& options);
OptionTable options_of(RefineOptions& options);
OptionTable options_of(CloudOptions& options);
OptionTable options_of(ReportOptions& options);
OptionTable options_of(SimulateOptions& options);
OptionTable options_of(InspectOptions& options);

using OptionValues = std::vector<std::pair<std::string, std::string>>;

/// Throws InputError if a value is out of its range, as one that a program set may be.
OptionValues checked_values(const OptionTable& table);

template <class Options>
OptionValues values_of(Options options) {
  return checked_values(options_of(options));
}

}  // namespace packmap
