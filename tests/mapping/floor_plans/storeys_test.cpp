#include "mapping/floor_plans/storeys.h"

#include "support/fixtures.h"

namespace packmap {
namespace {

Trajectory walk_of_heights(double (*height_at)(double)) {
  Trajectory path;
  for (int second = 0; second <= 120; ++second)
    path.append(at_seconds(second), {.translation = {1.0 * second, 0, height_at(second)}});
  return path;
}

}  // namespace

TEST(Storeys, AHillHasNone) {
  const auto storeys =
      find_storeys(walk_of_heights([](double x) { return 2 * std::sin(x / 12); }), {});
  ASSERT_EQ(storeys.size(), 1);
  EXPECT_FALSE(storeys[0].is_level);
}

TEST(Storeys, AFloorIsWhereItWasSeenAndOtherwiseUnknown) {
  const Trajectory path = walk_of_heights([](double x) { return std::clamp(x - 60, 0.0, 3.0); });
  const Vector3d below(0, 0, -0.35);
  const auto storeys = find_storeys(path, {{Vector3d::UnitZ(), {below, below, below, below}, 100}});
  ASSERT_EQ(storeys.size(), 2);
  EXPECT_DOUBLE_EQ(storeys[0].floor, -0.35);
  EXPECT_FALSE(storeys[1].has_floor());
}

}  // namespace packmap
