#pragma once

#include <bit>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "packmap/error.h"

namespace packmap {

static_assert(std::endian::native == std::endian::little, "the file formats are little-endian");

using Bytes = std::string_view;

/// Bytes that do not follow their format. Whoever knows the file and the place adds them.
class MalformedBytes : public InputError {
 public:
  using InputError::InputError;
};

/// Takes values off the front of some bytes, and never reads past their end.
class ByteReader {
 public:
  explicit ByteReader(Bytes bytes) : rest_(bytes) {}

  [[nodiscard]] size_t remaining() const { return rest_.size(); }

  Bytes take(size_t count) {
    if (count > rest_.size()) {
      throw MalformedBytes("a length of " + std::to_string(count) + " bytes, where only " +
                           std::to_string(rest_.size()) + " are left");
    }
    const Bytes taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  template <class T>
  T read() {
    T value;
    std::memcpy(static_cast<void*>(&value), take(sizeof(T)).data(), sizeof(T));
    return value;
  }

  /// Checks that the bytes are there before it allocates.
  template <class T>
  std::vector<T> read_array(uint32_t count) {
    const Bytes bytes = take(size_t{count} * sizeof(T));
    std::vector<T> values(count);
    if (count > 0) std::memcpy(static_cast<void*>(values.data()), bytes.data(), bytes.size());
    return values;
  }

  /// Bytes that follow their 32-bit length.
  Bytes take_sized() { return take(read<uint32_t>()); }

 private:
  Bytes rest_;
};

template <class T>
Bytes bytes_of(std::span<const T> values) {
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

/// Copies a value to where there is known to be room, and returns the place after it.
template <class T>
char* put(char* cursor, const T& value) {
  std::memcpy(cursor, static_cast<const void*>(&value), sizeof(T));
  return cursor + sizeof(T);
}

class ByteWriter {
 public:
  template <class T>
  ByteWriter& write(const T& value) {
    return append(bytes_of(std::span(&value, 1)));
  }

  /// A 32-bit count, then the values.
  template <class T>
  ByteWriter& write_array(const std::vector<T>& values) {
    return write(static_cast<uint32_t>(values.size())).append(bytes_of(std::span(values)));
  }

  ByteWriter& write_sized(Bytes bytes) {
    return write(static_cast<uint32_t>(bytes.size())).append(bytes);
  }

  ByteWriter& append(Bytes bytes) {
    bytes_.append(bytes);
    return *this;
  }

  [[nodiscard]] const std::string& bytes() const { return bytes_; }
  void clear() { bytes_.clear(); }

 private:
  std::string bytes_;
};

}  // namespace packmap
