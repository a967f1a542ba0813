#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "common/base/text.h"
#include "packmap/error.h"
#include "pipeline/work/option.h"

// Each ties a field of one type to its text.

namespace packmap {

template <class Number>
Option number_option(std::string key, Number& field, double low, double high, std::string help) {
  const auto set = [&field, low, high](std::string text) {
    std::ranges::replace(text, ',', '.');
    const std::optional<double> value = parse_number(trimmed(text));
    if (!value || !(*value >= low && *value <= high) ||
        (std::is_integral_v<Number> && *value != std::floor(*value))) {
      throw InputError(fmt::format("must be a {}number from {} to {}, not '{}'",
                                   std::is_integral_v<Number> ? "whole " : "", low, high, text));
    }
    field = static_cast<Number>(*value);
  };
  return {std::move(key), std::move(help), "NUMBER", [&field] { return fmt::format("{}", field); },
          set};
}

inline Option toggle_option(std::string key, bool& field, std::string help) {
  const auto set = [&field](const std::string& text) {
    const std::optional<bool> value = parse_flag(text);
    if (!value) throw InputError(fmt::format("must be true or false, not '{}'", text));
    field = *value;
  };
  return {std::move(key), std::move(help), "", [&field] { return field ? "true" : "false"; }, set};
}

inline Option file_option(std::string key, std::filesystem::path& field, std::string help) {
  return {std::move(key), std::move(help), "FILE", [&field] { return field.string(); },
          [&field](const std::string& text) { field = text; }};
}

/// A stage that writes elsewhere would leave the next one of a chain without its input.
inline Option output_option(std::filesystem::path& field, std::string help) {
  Option option = file_option("output", field, std::move(help));
  option.fits_options_file = false;
  return option;
}

inline Option text_option(std::string key, std::string& field, std::string help) {
  return {std::move(key), std::move(help), "TEXT", [&field] { return field; },
          [&field](const std::string& text) { field = text; }};
}

template <size_t Count>
Option numbers_option(std::string key, std::optional<std::array<double, Count>>& field,
                      std::string value_name, std::string help) {
  const auto set = [&field](const std::string& text) {
    std::string spaced = text;
    std::ranges::replace(spaced, ',', ' ');
    const std::vector<std::string_view> words = split_words(spaced);
    field.reset();
    if (words.empty()) return;
    std::array<double, Count>& numbers = field.emplace();
    for (size_t i = 0; i < Count; ++i) {
      const auto number = words.size() == Count ? parse_number(words[i]) : std::nullopt;
      if (!number || std::isnan(*number))
        throw InputError(
            fmt::format("must be {} numbers with commas between them, not '{}'", Count, text));
      numbers[i] = *number;
    }
  };
  const auto get = [&field] {
    return field ? fmt::format("{}", fmt::join(*field, ",")) : std::string();
  };
  return {std::move(key), std::move(help), std::move(value_name), get, set};
}

/// `names` are in the order of the enum.
template <class Enum>
Option choice_option(std::string key, Enum& field, const std::vector<std::string>& names,
                     std::string help) {
  const auto set = [&field, names](const std::string& text) {
    const auto found = std::ranges::find(names, folded_name(text));
    if (found == names.end()) {
      throw InputError(fmt::format("must be one of {}, not '{}'", fmt::join(names, ", "), text));
    }
    field = static_cast<Enum>(found - names.begin());
  };
  return {std::move(key), std::move(help), fmt::format("{}", fmt::join(names, "|")),
          [&field, names] { return names.at(static_cast<size_t>(field)); }, set};
}

}  // namespace packmap
