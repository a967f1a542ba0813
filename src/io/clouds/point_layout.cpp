#include "io/clouds/point_layout.h"

#include "common/base/text.h"

namespace packmap {
namespace {

template <class T>
double load_number(const char* cursor, bool big_endian) {
  std::array<char, sizeof(T)> bytes{};
  std::memcpy(bytes.data(), cursor, sizeof(T));
  if (big_endian) std::ranges::reverse(bytes);
  return static_cast<double>(std::bit_cast<T>(bytes));
}

struct NumberTraits {
  size_t size;
  double (*load)(const char*, bool);
};

template <class... Types>
constexpr std::array<NumberTraits, sizeof...(Types)> traits_of() {
  return {{{sizeof(Types), load_number<Types>}...}};
}

constexpr auto kNumberTraits = traits_of<int8_t, uint8_t, int16_t, uint16_t, int32_t, uint32_t,
                                         float, double, int64_t, uint64_t>();

}  // namespace

size_t size_of(NumberType type) {
  const size_t index = static_cast<size_t>(type) - 1;
  if (index >= kNumberTraits.size()) throw MalformedBytes("a point field has an unknown type");
  return kNumberTraits[index].size;
}

PointLayout::PointLayout(std::vector<PointField> fields, size_t record_size, bool big_endian)
    : fields_(std::move(fields)), record_size_(record_size), big_endian_(big_endian) {
  for (PointField& field : fields_) {
    field.name = lower_case(field.name);
    if (field.offset + size_of(field.type) > record_size) {
      throw MalformedBytes("a point field reaches beyond its point");
    }
  }
  for (size_t axis = 0; axis < 3; ++axis) {
    const PointField* field = find({Bytes("xyz").substr(axis, 1)});
    if (field == nullptr) throw MalformedBytes("the points lack a field x, y or z");
    axes_[axis] = *field;
  }
}

const PointField* PointLayout::find(std::initializer_list<std::string_view> names) const {
  for (const std::string_view name : names) {
    const auto field = std::ranges::find(fields_, name, &PointField::name);
    if (field != fields_.end()) return &*field;
  }
  return nullptr;
}

double PointLayout::unusual_value(const char* record, const PointField& field) const {
  if (field.equals != 0) return static_cast<uint8_t>(record[field.offset]) == field.equals ? 1 : 0;
  if (field.mask != 0) return static_cast<uint8_t>(record[field.offset]) & field.mask;
  const NumberTraits& traits = kNumberTraits[static_cast<size_t>(field.type) - 1];
  return field.scale * traits.load(record + field.offset, big_endian_) + field.shift;
}

}  // namespace packmap
