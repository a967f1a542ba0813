#include "pipeline/work/option.h"

#include <fmt/format.h>

#include "packmap/error.h"

namespace packmap {

OptionValues checked_values(const OptionTable& table, const OptionTable& defaults) {
  OptionValues values;
  for (size_t i = 0; i < table.size(); ++i) {
    const Option& option = table[i];
    if (option.is_addition && option.get() == defaults[i].get()) continue;
    try {
      option.set(values.emplace_back(option.key, option.get()).second);
    } catch (const InputError& error) {
      throw InputError(fmt::format("the option {} {}", option.key, error.what()));
    }
  }
  return values;
}

}  // namespace packmap
