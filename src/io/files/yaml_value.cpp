#include "io/files/yaml_value.h"

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "io/files/text_file.h"

namespace packmap {
namespace {

/// YAML forbids tabs as indentation, and OpenCV writes a first line that is no YAML.
std::string standard_yaml(Bytes text) {
  std::string standard;
  while (!text.empty()) {
    const Bytes line = take_line(text);
    if (!line.starts_with("%YAML:")) {
      for (const char letter : line) standard += letter == '\t' ? "  " : std::string(1, letter);
    }
    standard += '\n';
  }
  return standard;
}

}  // namespace

YamlValue::YamlValue(const YAML::Node& node, Path path, std::string name)
    : node_(std::make_shared<YAML::Node>(node)), path_(std::move(path)), name_(std::move(name)) {}

YamlValue YamlValue::load(const Path& path) {
  try {
    return {YAML::Load(standard_yaml(read_text(path, kLargestRigFile))), path, "the file"};
  } catch (const YAML::Exception& error) {
    throw InputError(fmt::format("{}, line {}: this is not valid YAML ({})", path.string(),
                                 error.mark.line + 1, error.msg));
  }
}

void YamlValue::fail(const std::string& cause) const {
  throw InputError(
      fmt::format("{}, line {}: {}", path_.string(), std::max(node_->Mark().line, 0) + 1, cause));
}

void YamlValue::require_map() const {
  if (!node_->IsMap() && !node_->IsNull()) fail(name_ + " must hold entries like 'key: value'");
}

std::vector<std::string> YamlValue::keys() const {
  require_map();
  std::vector<std::string> all;
  for (const auto& entry : *node_) all.push_back(folded_name(entry.first.Scalar()));
  return all;
}

void YamlValue::allow_keys(const std::vector<std::string>& known) const {
  require_map();
  std::set<std::string> seen;
  for (const auto& entry : *node_) {
    const YamlValue key(entry.first, path_, "a key");
    const std::string name = folded_name(key.text());
    if (known.empty()) key.fail(name_ + " takes no keys");
    if (std::ranges::find(known, name) == known.end()) {
      key.fail(fmt::format("unknown key '{}'; did you mean '{}'?{}", key.text(),
                           nearest_word(name, known),
                           parse_number(name) ? " A decimal comma splits a number here." : ""));
    }
    if (!seen.insert(name).second) key.fail(fmt::format("'{}' is given twice", name));
  }
}

std::optional<YamlValue> YamlValue::find(std::string_view key) const {
  require_map();
  for (const auto& entry : *node_) {
    if (folded_name(entry.first.Scalar()) == key && !entry.second.IsNull()) {
      return YamlValue(entry.second, path_, fmt::format("'{}'", key));
    }
  }
  return std::nullopt;
}

YamlValue YamlValue::at(std::string_view key) const {
  std::optional<YamlValue> value = find(key);
  if (!value) fail(fmt::format("{} needs the key '{}'", name_, key));
  return *std::move(value);
}

std::vector<YamlValue> YamlValue::items() const {
  if (!node_->IsSequence()) fail(name_ + " must be a list");
  std::vector<YamlValue> all;
  for (const auto& item : *node_) all.push_back({item, path_, "an entry of " + name_});
  return all;
}

std::vector<YamlValue> YamlValue::items(std::string_view key) const {
  const std::optional<YamlValue> list = find(key);
  return list ? list->items() : std::vector<YamlValue>();
}

std::string YamlValue::text() const {
  if (!node_->IsScalar()) fail(name_ + " must be a single value");
  return node_->Scalar();
}

bool YamlValue::flag() const {
  const std::optional<bool> value = parse_flag(text());
  if (!value) fail(fmt::format("{} must be true or false, not '{}'", name_, text()));
  return *value;
}

double YamlValue::number() const {
  std::string spelled(trimmed(text()));
  std::ranges::replace(spelled, ',', '.');
  const std::optional<double> value = parse_number(spelled);
  if (!value || !std::isfinite(*value)) {
    fail(fmt::format("{} must be a number, not '{}'", name_, text()));
  }
  return *value;
}

double YamlValue::number_between(double low, double high) const {
  const double value = number();
  if (value < low || value > high) {
    fail(fmt::format("{} must lie between {} and {}, not at {}; check its unit", name_, low, high,
                     value));
  }
  return value;
}

double YamlValue::number_or(std::string_view key, double otherwise) const {
  const std::optional<YamlValue> value = find(key);
  return value ? value->number() : otherwise;
}

std::vector<double> YamlValue::numbers() const {
  std::vector<double> all;
  for (const YamlValue& item : items()) all.push_back(item.number());
  return all;
}

std::vector<double> YamlValue::numbers(size_t count) const {
  if (const size_t found = items().size(); found != count) {
    fail(
        fmt::format("{} needs {} numbers, not {}; put commas between them, and decimal points "
                    "within them",
                    name_, count, found));
  }
  return numbers();
}

void YamlValue::check_format(int newest_known) const {
  if (const auto format = find("format")) {
    check_format_version(path_, std::llround(format->number_between(0, 1e9)), newest_known);
  }
}

std::string yaml_quoted(std::string_view text) {
  YAML::Emitter emitter;
  emitter << YAML::DoubleQuoted << std::string(text);
  return emitter.c_str();
}

}  // namespace packmap
