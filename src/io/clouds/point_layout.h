#pragma once

#include <algorithm>
#include <array>
#include <functional>

#include <cstring>
#include "io/files/bytes.h"

namespace packmap {

/// Numbered as in a ROS PointField, with the 64-bit integers added.
enum class NumberType : uint8_t {
  kInt8 = 1,
  kUint8,
  kInt16,
  kUint16,
  kInt32,
  kUint32,
  kFloat,
  kDouble,
  kInt64,
  kUint64
};

size_t size_of(NumberType type);

struct PointField {
  std::string name;
  NumberType type = NumberType::kFloat;
  size_t offset = 0;
  /// value = scale * stored + shift
  double scale = 1;
  double shift = 0;
  int mask = 0;    ///< if it is a flag within a byte
  int equals = 0;  ///< if it tells whether a byte has this value
};

/// Where the values of a point stand in its record. It serves point messages and point files alike.
class PointLayout {
 public:
  /// Throws MalformedBytes if a field does not fit the record, or x, y or z is missing.
  PointLayout(std::vector<PointField> fields, size_t record_size, bool big_endian = false);

  [[nodiscard]] size_t record_size() const { return record_size_; }
  /// The first of these names that is a field, in any letter case; null if none is.
  [[nodiscard]] const PointField* find(std::initializer_list<std::string_view> names) const;

  [[nodiscard]] double value(const char* record, const PointField& field) const {
    if (field.type != NumberType::kFloat || big_endian_) return unusual_value(record, field);
    float number = 0;
    std::memcpy(&number, record + field.offset, sizeof(number));
    return field.scale * number + field.shift;
  }
  [[nodiscard]] std::array<double, 3> position(const char* record) const {
    return {value(record, axes_[0]), value(record, axes_[1]), value(record, axes_[2])};
  }

 private:
  [[nodiscard]] double unusual_value(const char* record, const PointField& field) const;

  std::vector<PointField> fields_;
  std::array<PointField, 3> axes_;
  size_t record_size_;
  bool big_endian_;
};

/// Is given whole records, a batch at a time.
using PointVisitor = std::function<void(const PointLayout&, Bytes records)>;

}  // namespace packmap
