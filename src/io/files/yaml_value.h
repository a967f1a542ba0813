#pragma once

#include <memory>
#include <optional>

#include "common/geometry/rotation.h"
#include "io/files/files.h"

namespace YAML {
class Node;
}

namespace packmap {

/// A value in a YAML file that a person typed. Keys match in any letter case, numbers may have a
/// decimal comma, and every error names the file and the line.
class YamlValue {
 public:
  static YamlValue load(const Path& path);

  /// Refuses any other key, and suggests the nearest of these.
  void allow_keys(const std::vector<std::string>& known) const;
  [[nodiscard]] std::vector<std::string> keys() const;

  /// A key without a value counts as absent.
  [[nodiscard]] std::optional<YamlValue> find(std::string_view key) const;
  [[nodiscard]] YamlValue at(std::string_view key) const;
  [[nodiscard]] std::vector<YamlValue> items() const;
  /// Empty if the key is absent.
  [[nodiscard]] std::vector<YamlValue> items(std::string_view key) const;

  [[nodiscard]] std::string text() const;
  [[nodiscard]] bool flag() const;
  [[nodiscard]] double number() const;
  [[nodiscard]] double number_between(double low, double high) const;
  [[nodiscard]] double number_or(std::string_view key, double otherwise) const;
  [[nodiscard]] std::vector<double> numbers() const;
  [[nodiscard]] std::vector<double> numbers(size_t count) const;
  [[nodiscard]] Vector2d vector2() const { return Vector2d(numbers(2).data()); }
  [[nodiscard]] Vector3d vector3() const { return Vector3d(numbers(3).data()); }

  /// Checks the optional key `format`.
  void check_format(int newest_known) const;

  [[nodiscard]] const Path& path() const { return path_; }
  [[noreturn]] void fail(const std::string& cause) const;

 private:
  YamlValue(const YAML::Node& node, Path path, std::string name);
  void require_map() const;

  std::shared_ptr<const YAML::Node> node_;
  Path path_;
  std::string name_;
};

/// Text in double quotes, escaped so that any YAML reader gets the same text back.
std::string yaml_quoted(std::string_view text);

}  // namespace packmap
