#pragma once

#include <fmt/format.h>

#include "packmap/error.h"

namespace packmap {

/// A size that no real sensor writes. Unlike damage, it is never skipped.
class LimitExceeded : public InputError {
 public:
  using InputError::InputError;
};

struct SizeLimit {
  std::string_view thing;
  std::string_view unit;
  uint64_t most = 0;

  void check(uint64_t size) const {
    if (size <= most) return;
    throw LimitExceeded(
        fmt::format("{} of {} {} is over the limit of {}", thing, size, unit, most));
  }
};

constexpr SizeLimit kHeaderLimit{"a record header", "bytes", uint64_t{1} << 20};
constexpr SizeLimit kRecordLimit{"a record", "bytes", uint64_t{256} << 20};
constexpr SizeLimit kChunkLimit{"a chunk", "bytes", uint64_t{512} << 20};
constexpr SizeLimit kLineLimit{"a line", "bytes", uint64_t{4} << 20};
constexpr SizeLimit kBeamLimit{"a 2D scan", "beams", 100'000};
constexpr SizeLimit kPointLimit{"a 3D scan", "points", 10'000'000};
constexpr SizeLimit kPixelLimit{"an image", "pixels", 200'000'000};
constexpr SizeLimit kNestingLimit{"a chain", "frames", 256};

}  // namespace packmap
