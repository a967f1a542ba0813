#include "pipeline/work/option.h"

#include <fmt/format.h>

#include "packmap/error.h"

namespace packmap {

OptionValues checked_values(const OptionTable& table) {
  OptionValues values;
  for (const Option& option : table) {
    try {
      option.set(values.emplace_back(option.key, option.get()).second);
    } catch (const InputError& error) {
      throw InputError(fmt::format("the option {} {}", option.key, error.what()));
    }
  }
  return values;
}

}  // namespace packmap
