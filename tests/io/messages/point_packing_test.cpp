#include "io/messages/point_packing.h"

#include <rapidcheck.h>

#include "support/fixtures.h"

namespace packmap {
namespace {

std::string packed_bytes(std::span<const LidarPoint> points) {
  ByteWriter out;
  pack_points(points, out);
  return out.bytes();
}

std::vector<LidarPoint> unpacked_points(Bytes bytes) {
  ByteReader in(bytes);
  std::vector<LidarPoint> points;
  unpack_points(in, points);
  EXPECT_EQ(in.remaining(), 0);
  return points;
}

/// In no order, at any scale, with whole or broken intensities.
std::vector<LidarPoint> scattered_points(Random& random) {
  const double scale = std::pow(10.0, random.uniform(-5, 8));
  const bool is_whole = random.uniform() < 0.5;
  std::vector<LidarPoint> points(random.index(100));
  for (LidarPoint& point : points) {
    const double intensity = random.uniform(-10, 70'000);
    point = {.position = random.normal_vector(scale).cast<float>(),
             .intensity = static_cast<float>(is_whole ? std::round(intensity) : intensity),
             .delay = static_cast<float>(random.uniform(-0.01, 0.01) * scale),
             .ring = static_cast<int32_t>(random.index(1000)) - 1};
  }
  return points;
}

bool is_kept(const LidarPoint& before, const LidarPoint& after) {
  return (after.position - before.position).cwiseAbs().maxCoeff() <= kPackedPositionStep / 2 &&
         !after.position.isZero(0) &&
         std::abs(after.delay - before.delay) <= kPackedDelayStep / 2 &&
         after.intensity == before.intensity && after.ring == before.ring;
}

}  // namespace

TEST(PointPacking, KeepsAnyPointsToHalfAStep) {
  EXPECT_TRUE(rc::check([](uint64_t seed) {
    Random random(seed);
    const std::vector<LidarPoint> points = scattered_points(random);
    const std::vector<LidarPoint> back = unpacked_points(packed_bytes(points));
    return std::ranges::equal(points, back, is_kept) &&
           packed_bytes(back).size() <= 40 + 25 * (points.size() + 16);
  }));
}

TEST(PointPacking, TakesUnderEightBytesAPointForEachLidarInANoisyRoom) {
  for (const LidarPattern pattern :
       {LidarPattern::kSpinning, LidarPattern::kSolidState, LidarPattern::kDense}) {
    Random random(1);
    std::vector<LidarPoint> points = lidar_beams(pattern, 0);
    for (LidarPoint& point : points) {
      const float to_wall =
          1 / point.position.cwiseAbs().cwiseQuotient(Vector3f(8, 5, 2)).maxCoeff();
      point.position *= to_wall + static_cast<float>(random.normal(0.015));
      point.intensity = std::round(static_cast<float>(100 + random.normal(5)));
    }
    const std::string bytes = packed_bytes(points);
    EXPECT_LT(bytes.size(), 8 * points.size());
    EXPECT_TRUE(std::ranges::equal(points, unpacked_points(bytes), is_kept));
  }
}

TEST(PointPacking, RefusesARecordThatIsCutOffAnywhere) {
  const std::vector<LidarPoint> beams = lidar_beams(LidarPattern::kSpinning, 0);
  const std::string bytes = packed_bytes(std::span(beams).first(40));
  for (size_t size = 0; size < bytes.size(); ++size)
    EXPECT_THROW(unpacked_points(Bytes(bytes).substr(0, size)), MalformedBytes) << size;
}

}  // namespace packmap
