#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "packmap/time.h"

// Conversions between text and values. None depends on the locale.

namespace packmap {

/// No time lies farther from 1970. This leaves room to subtract any two, and lasts until 2112.
constexpr double kLatestSeconds = 4.5e9;

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);

/// The parts between runs of spaces and tabs.
std::vector<std::string_view> split_words(std::string_view text);

/// Takes "inf" and "nan" too.
std::optional<double> parse_number(std::string_view text);

/// Takes true, yes, on and 1, and their opposites.
std::optional<bool> parse_flag(std::string_view text);

/// Exact to the nanosecond, which a double is not for a time since 1970.
std::optional<Time> parse_seconds(std::string_view text);
std::string format_seconds(Time time);
/// As 2024-05-31, in UTC. Empty for a clock that was never set, and so counts from 1970.
std::string format_date(Time time);

/// Never as "-0.0".
std::string format_fixed(double value, int decimals);

/// "12.0 to 15.5 s", counted from `origin`.
std::string format_range(TimeRange range, Time origin);

/// A name for comparing: lower case, with spaces and hyphens as underscores.
std::string folded_name(std::string_view name);

/// How many letters must be added, removed or replaced.
size_t edit_distance(std::string_view a, std::string_view b);

/// The entry of `known` that takes the fewest edits to reach from `word`.
std::string nearest_word(std::string_view word, const std::vector<std::string>& known);

/// For XML and HTML, in which it stays text.
std::string markup_text(std::string_view text);
std::string base64(std::string_view bytes);

}  // namespace packmap
