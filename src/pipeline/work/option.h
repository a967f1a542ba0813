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
  /// It came after the first release. At its default it is not recorded, so that a folder of that
  /// release counts as unchanged.
  bool is_addition = false;
};

inline Option addition(Option option) {
  option.is_addition = true;
  return option;
}

using OptionTable = std::vector<Option>;

using OptionValues = std::vector<std::pair<std::string, std::string>>;

/// Throws InputError if a value is out of its range, as one that a program set may be.
OptionValues checked_values(const OptionTable& table, const OptionTable& defaults);

template <class Options>
OptionValues values_of(Options options) {
  Options defaults;
  return checked_values(options_of(options), options_of(defaults));
}

}  // namespace packmap
