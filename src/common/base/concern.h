#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

namespace packmap {

/// What a warning means for the report's verdict.
enum class Concern {
  kDoubt,
  kAdvisedDoubt,  ///< its text already says what to do
  kHarmless,
  kJudgedApart  ///< the report finds it in the results, and says it better
};

struct Warning {
  std::string text;
  Concern concern = Concern::kDoubt;
};

constexpr std::array<std::string_view, 4> kConcernNames = {"doubt", "advised_doubt", "harmless",
                                                           "judged_apart"};

inline std::string_view name_of(Concern concern) {
  return kConcernNames.at(static_cast<size_t>(concern));
}

/// An unknown name is a doubt.
inline Concern concern_named(std::string_view name) {
  const auto* const found = std::ranges::find(kConcernNames, name);
  return found == kConcernNames.end() ? Concern::kDoubt
                                      : static_cast<Concern>(found - kConcernNames.begin());
}

}  // namespace packmap
