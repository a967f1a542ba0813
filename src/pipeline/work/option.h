#pragma once

#include <functional>
#include <string>
#include <vector>

namespace packmap {

/// One field of an options struct. From this come its flag, its key in an options file, its line
/// of help and its entry in the summary.
struct Option {
  std::string key;
  /// Empty for what only packmap's own scripts set. No help shows that, and it may change.
  std::string help;
  /// A word for the value in the help; empty for a switch.
  std::string value_name;
  std::function<std::string()> get;
  /// Throws InputError with what is wrong with the text.
  std::function<void(const std::string&)> set;
  /// False for what makes sense only when a stage runs alone, and so is only a flag.
  bool fits_options_file = true;
};

using OptionTable = std::vector<Option>;

using OptionValues = std::vector<std::pair<std::string, std::string>>;

/// Throws InputError if a value is out of its range, as one that a program set may be.
OptionValues checked_values(const OptionTable& table);

template <class Options>
OptionValues values_of(Options options) {
  return checked_values(options_of(options));
}

}  // namespace packmap
