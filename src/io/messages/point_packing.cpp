#include "io/messages/point_packing.h"

#include <algorithm>
#include <array>
#include <utility>

// A record is the count with its top bit set, the steps of x, y, z, intensity and delay as
// floats, and the blocks. A block holds, for each column of 16 points, a byte with the width, and
// then 16 zigzag-coded differences of that many bits. Eight spare bytes end the record.

namespace packmap {
namespace {

constexpr uint32_t kPackedFlag = 1U << 31;
constexpr size_t kBlockPoints = 16;
constexpr size_t kSpareBytes = sizeof(uint64_t);
constexpr size_t kRingSlots = 256;

/// The columns, in the order of LidarPoint.
enum PackedColumn : uint8_t { kPackedIntensity = 3, kPackedDelay, kPackedRing, kPackedColumns };

using PackedValues = std::array<uint32_t, kBlockPoints>;
using PackedBlock = std::array<PackedValues, kPackedColumns>;
/// For each column of floats. With a step of 0, the float's own bits are the whole number.
using PackedSteps = std::array<float, kPackedRing>;

float column_of(const LidarPoint& point, size_t column) {
  if (column < kPackedIntensity) return point.position[static_cast<int>(column)];
  return column == kPackedIntensity ? point.intensity : point.delay;
}

/// Values that are too large to round, or would round to no point at all, keep all their bits.
PackedSteps steps_for(std::span<const LidarPoint> points) {
  constexpr float kMaxSteps = 0x1p30F;
  constexpr float kFarthest = kMaxSteps * kPackedPositionStep;
  constexpr float kMaxWhole = 0x1p22F;
  bool rounds_positions = true;
  bool rounds_delays = true;
  bool has_whole_intensities = true;
  for (const LidarPoint& point : points) {
    const float squared = point.position.squaredNorm();
    rounds_positions &=
        squared > kPackedPositionStep * kPackedPositionStep && squared < kFarthest * kFarthest;
    rounds_delays &= std::abs(point.delay) < kMaxSteps * kPackedDelayStep;
    has_whole_intensities &=
        std::abs(point.intensity) < kMaxWhole &&
        static_cast<float>(static_cast<int>(point.intensity)) == point.intensity;
  }
  const float position = rounds_positions ? kPackedPositionStep : 0;
  return {position, position, position, has_whole_intensities ? 1.0F : 0,
          rounds_delays ? kPackedDelayStep : 0};
}

void to_whole_numbers(std::span<const LidarPoint> points, const PackedSteps& steps,
                      PackedBlock& block) {
  // Adding 1.5 * 2^52 leaves the nearest whole number in a double's low bits.
  constexpr double kRounder = 0x1.8p52;
#pragma GCC unroll 5
  for (size_t column = 0; column < steps.size(); ++column) {
    const double per_unit = steps[column] == 0 ? 0 : 1.0 / steps[column];
    for (size_t i = 0; i < kBlockPoints; ++i) {
      const float value = column_of(points[std::min(i, points.size() - 1)], column);
      block[column][i] =
          per_unit == 0
              ? std::bit_cast<uint32_t>(value)
              : static_cast<uint32_t>(std::bit_cast<uint64_t>(value * per_unit + kRounder));
    }
  }
  for (size_t i = 0; i < kBlockPoints; ++i)
    block[kPackedRing][i] = static_cast<uint32_t>(points[std::min(i, points.size() - 1)].ring);
}

/// A point's position and intensity are those of the last in its ring. Its delay is the last
/// point's, and its ring the one that last followed that point's. All sums wrap around.
class PointPredictor {
 public:
  void subtract_from(PackedBlock& block) {
    for (size_t i = 0; i < kBlockPoints; ++i) {
      const uint32_t ring = block[kPackedRing][i];
      block[kPackedRing][i] -= std::exchange(next_ring_[slot_], ring);
      slot_ = ring % kRingSlots;
      block[kPackedDelay][i] -= std::exchange(delay_, block[kPackedDelay][i]);
      for (size_t column = 0; column < kPackedDelay; ++column)
        block[column][i] -= std::exchange(last_[slot_][column], block[column][i]);
    }
  }

  /// Most of the time of reading a log goes here, so a point's first four columns are one vector.
  void restore(const PackedBlock& block, const PackedSteps& steps, std::span<LidarPoint> points) {
    const auto scales =
        std::bit_cast<FourFloats>(std::array{steps[0], steps[1], steps[2], steps[3]});
    const auto keeps_bits = std::bit_cast<FourWords>(scales == 0);
    size_t slot = slot_;
    uint32_t delay = delay_;
    for (size_t i = 0; i < points.size(); ++i) {
      const uint32_t ring = next_ring_[slot] += block[kPackedRing][i];
      slot = ring % kRingSlots;
      delay += block[kPackedDelay][i];
      const FourWords whole = std::bit_cast<FourWords>(last_[slot]) +
                              FourWords{block[0][i], block[1][i], block[2][i], block[3][i]};
      std::memcpy(&last_[slot], &whole, sizeof(whole));
      const FourFloats scaled =
          scales * __builtin_convertvector(std::bit_cast<FourIntegers>(whole), FourFloats);
      const FourWords bits =
          (whole & keeps_bits) | (std::bit_cast<FourWords>(scaled) & ~keeps_bits);
      std::memcpy(static_cast<void*>(&points[i]), &bits, sizeof(bits));
      points[i].delay = steps[kPackedDelay] == 0
                            ? std::bit_cast<float>(delay)
                            : steps[kPackedDelay] * static_cast<float>(static_cast<int32_t>(delay));
      points[i].ring = static_cast<int32_t>(ring);
    }
    slot_ = slot;
    delay_ = delay;
  }

 private:
  using FourWords [[gnu::vector_size(16)]] = uint32_t;
  using FourIntegers [[gnu::vector_size(16)]] = int32_t;
  using FourFloats [[gnu::vector_size(16)]] = float;
  static_assert(offsetof(LidarPoint, delay) == sizeof(FourFloats));

  std::array<std::array<uint32_t, kPackedDelay>, kRingSlots> last_{};
  std::array<uint32_t, kRingSlots> next_ring_{};
  size_t slot_ = 0;
  uint32_t delay_ = 0;
};

/// Returns the place after the column. It may overwrite the spare bytes there.
char* pack_column(PackedValues& values, char* cursor) {
  uint32_t all = 0;
  for (uint32_t& value : values) all |= value = (value << 1) ^ (0 - (value >> 31));
  const auto width = static_cast<uint32_t>(std::bit_width(all));
  *cursor++ = static_cast<char>(width);
  if (width == 0) return cursor;
  uint64_t bits = 0;
  uint32_t count = 0;
  for (const uint32_t value : values) {
    bits |= uint64_t{value} << count;
    count += width;
    put(cursor, bits);
    cursor += count / 8;
    bits >>= count / 8 * 8;
    count %= 8;
  }
  return cursor;
}

/// With the width known, every shift is a constant.
template <size_t Width>
void unpack_with_width(const char* bytes, PackedValues& values) {
#pragma GCC unroll 16
  for (size_t i = 0; i < kBlockPoints; ++i) {
    uint64_t bits = 0;
    std::memcpy(&bits, bytes + i * Width / 8, sizeof(bits));
    const auto value =
        static_cast<uint32_t>(bits >> (i * Width % 8) & ((uint64_t{1} << Width) - 1));
    values[i] = (value >> 1) ^ (0 - (value & 1));
  }
}

template <size_t... Widths>
constexpr auto unpackers_for(std::index_sequence<Widths...> /*widths*/) {
  return std::array{&unpack_with_width<Widths>...};
}

void unpack_column(ByteReader& in, PackedValues& values) {
  static constexpr auto kUnpackers = unpackers_for(std::make_index_sequence<33>());
  const size_t width = in.read<uint8_t>();
  const Bytes bytes = in.take(width * kBlockPoints / 8);
  if (width >= kUnpackers.size() || in.remaining() < kSpareBytes)
    throw MalformedBytes("a block of points is damaged or cut off");
  kUnpackers[width](bytes.data(), values);  // NOLINT(bugprone-suspicious-stringview-data-usage)
}

}  // namespace

void pack_points(std::span<const LidarPoint> points, ByteWriter& out) {
  const PackedSteps steps = steps_for(points);
  out.write(static_cast<uint32_t>(points.size()) | kPackedFlag).write(steps);
  PointPredictor predictor;
  PackedBlock block;
  std::array<char, sizeof(PackedBlock) + kPackedColumns + kSpareBytes> bytes;
  for (size_t first = 0; first < points.size(); first += kBlockPoints) {
    to_whole_numbers(points.subspan(first), steps, block);
    predictor.subtract_from(block);
    char* end = bytes.data();
    for (PackedValues& column : block) end = pack_column(column, end);
    out.append({bytes.data(), end});
  }
  out.write(uint64_t{0});
}

[[gnu::flatten]] void unpack_points(ByteReader& in, std::vector<LidarPoint>& points) {
  const auto flagged = in.read<uint32_t>();
  if ((flagged & kPackedFlag) == 0) {
    points = in.read_array<LidarPoint>(flagged);
    return;
  }
  const size_t count = flagged & ~kPackedFlag;
  const auto steps = in.read<PackedSteps>();
  if (count / kBlockPoints * kPackedColumns > in.remaining())
    throw MalformedBytes("a scan has fewer bytes than its points need");
  points.resize(count);
  PointPredictor predictor;
  PackedBlock block;
  for (size_t first = 0; first < count; first += kBlockPoints) {
    for (PackedValues& column : block) unpack_column(in, column);
    predictor.restore(block, steps,
                      std::span(points).subspan(first, std::min(kBlockPoints, count - first)));
  }
  in.take(kSpareBytes);
}

}  // namespace packmap
