#pragma once

#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"
#include "packmap/error.h"
#include "stages/option_table.h"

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

inline Option text_option(std::string key, std::string& field, std::string help) {
  return {std::move(key), std::move(help), "TEXT", [&field] { return field; },
          [&field](const std::string& text) { field = text; }};
}

inline Option numbers_option(std::string key, std::vector<double>& field, size_t count,
                             std::string value_name, std::string help) {
  const auto set = [&field, count](const std::string& text) {
    std::string spaced = text;
    std::ranges::replace(spaced, ',', ' ');
    field.clear();
    for (const std::string_view word : split_words(spaced))
      field.push_back(parse_number(word).value_or(std::nan("")));
    if ((!field.empty() && field.size() != count) ||
        std::ranges::any_of(field, [](double x) { return std::isnan(x); })) {
      throw InputError(
          fmt::format("must be {} numbers with commas between them, not '{}'", count, text));
    }
  };
  return {std::move(key), std::move(help), std::move(value_name),
          [&field] { return fmt::format("{}", fmt::join(field, ",")); }, set};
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
