#include "common/base/text.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

namespace packmap {
namespace {

constexpr int64_t kNanosecondsPerSecond = 1'000'000'000;

}  // namespace

std::string_view trimmed(std::string_view text) {
  if (!text.empty() && text.front() > ' ' && text.back() > ' ') return text;
  const size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\r\n") - first + 1);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::vector<std::string_view> split_words(std::string_view text) {
  std::vector<std::string_view> words;
  size_t start = 0;
  for (size_t i = 0; i <= text.size(); ++i) {
    if (i < text.size() && text[i] != ' ' && text[i] != '\t') continue;
    if (i > start) words.push_back(text.substr(start, i - start));
    start = i + 1;
  }
  return words;
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const char* const last = std::to_address(text.end());
  const auto [end, error] = std::from_chars(std::to_address(text.begin()), last, value);
  if (error != std::errc() || end != last) return std::nullopt;
  return value;
}

std::optional<bool> parse_flag(std::string_view text) {
  const std::string word = folded_name(text);
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  return std::nullopt;
}

std::optional<Time> parse_seconds(std::string_view text) {
  const std::optional<double> rough = parse_number(text);
  if (!rough || !(std::abs(*rough) < kLatestSeconds)) return std::nullopt;
  const size_t point = text.find('.');
  if (point == std::string_view::npos || text.find_first_of("eE") != std::string_view::npos) {
    return Time(std::chrono::seconds(std::llround(std::trunc(*rough))) +
                from_seconds(*rough - std::trunc(*rough)));
  }
  const double whole = parse_number(text.substr(0, point)).value_or(0);
  const double fraction = parse_number(text.substr(point)).value_or(0);
  return Time(std::chrono::seconds(std::llround(whole)) +
              from_seconds(std::copysign(fraction, *rough)));
}

std::string format_seconds(Time time) {
  const int64_t count = time.time_since_epoch().count();
  return fmt::format("{}{}.{:09}", count < 0 ? "-" : "", std::abs(count / kNanosecondsPerSecond),
                     std::abs(count % kNanosecondsPerSecond));
}

std::string format_fixed(double value, int decimals) {
  const bool rounds_to_zero = std::abs(value) < 0.5 * std::pow(10, -decimals);
  return fmt::format("{:.{}f}", rounds_to_zero ? 0 : value, decimals);
}

std::string format_range(TimeRange range, Time origin) {
  return fmt::format("{} to {} s", format_fixed(to_seconds(range.begin - origin), 1),
                     format_fixed(to_seconds(range.end - origin), 1));
}

std::string folded_name(std::string_view name) {
  std::string folded = lower_case(trimmed(name));
  std::ranges::replace_if(folded, [](char letter) { return letter == ' ' || letter == '-'; }, '_');
  return folded;
}

size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j < row.size(); ++j) {
      const size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::string nearest_word(std::string_view word, const std::vector<std::string>& known) {
  const auto distance = [&](const std::string& other) {
    return other.starts_with(word) ? 0 : edit_distance(word, other);
  };
  return known.empty() ? "" : *std::ranges::min_element(known, {}, distance);
}

std::string format_date(Time time) {
  const std::chrono::year_month_day day(
      std::chrono::sys_days(std::chrono::floor<std::chrono::days>(time.time_since_epoch())));
  if (day.year() < std::chrono::year(1990)) return "";
  return fmt::format("{}-{:02}-{:02}", static_cast<int>(day.year()),
                     static_cast<unsigned>(day.month()), static_cast<unsigned>(day.day()));
}

std::string markup_text(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    if (std::string_view("<>&\"'").find(letter) != std::string_view::npos) {
      escaped += fmt::format("&#{};", static_cast<int>(letter));
    } else {
      escaped += static_cast<unsigned char>(letter) < ' ' ? ' ' : letter;
    }
  }
  return escaped;
}

std::string base64(std::string_view bytes) {
  constexpr std::string_view kDigits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (size_t at = 0; at < bytes.size(); at += 3) {
    const std::string_view group = bytes.substr(at, 3);
    uint32_t bits = 0;
    for (size_t i = 0; i < 3; ++i)
      bits = bits << 8 | (i < group.size() ? static_cast<uint8_t>(group[i]) : 0);
    for (size_t i = 0; i < 4; ++i)
      text += i <= group.size() ? kDigits[bits >> (18 - 6 * i) & 63] : '=';
  }
  return text;
}

}  // namespace packmap
