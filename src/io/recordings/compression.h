#pragma once

#include <functional>

#include "io/files/bytes.h"

namespace packmap {

enum class Compression { kNone, kBzip2, kLz4, kZstd, kGzip };

/// By the name that a container gives it. Throws MalformedBytes for an unknown one.
Compression compression_named(std::string_view name);

/// By the first bytes of a file.
Compression compression_of(Bytes start);

/// Unpacks a stream piece by piece. Memory grows with what really comes out, never with what a
/// header claims.
class Decompressor {
 public:
  using Output = std::function<void(Bytes)>;

  explicit Decompressor(Compression compression);

  /// Throws MalformedBytes if the data is damaged.
  void feed(Bytes input, const Output& output);
  /// Whether the input so far ends where a stream does.
  [[nodiscard]] bool at_end() const { return at_end_; }

  struct Step {
    size_t consumed = 0;
    size_t produced = 0;
    bool at_end = false;
  };
  using Codec = std::function<Step(Bytes, std::span<char>)>;

 private:
  Codec codec_;
  bool at_end_ = false;
};

/// Unpacks a chunk that should give `size` bytes, into `buffer` unless it is not compressed. Of a
/// chunk that is cut off, it gives what is there.
Bytes unpack_chunk(Compression compression, Bytes packed, uint64_t size, bool is_cut_off,
                   std::string& buffer);

}  // namespace packmap
