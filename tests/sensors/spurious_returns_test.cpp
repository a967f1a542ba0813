#include "sensors/spurious_returns.h"

#include "support/fixtures.h"

namespace packmap {
namespace {

/// A round room, with a beam each third of a degree.
LaserScan scan_of_round_room() {
  return {.first_angle = -kPi, .angle_step = radians(1.0 / 3), .ranges = std::vector(1080, 4.0F)};
}

size_t count_of(Returns kind, const Scanner& scanner, LaserScan scan) {
  keep_only(kind, scanner, scan);
  return std::ranges::count_if(scan.ranges, [](float range) { return range > 0; });
}

}  // namespace

TEST(SpuriousReturns, DustGoesAndTheThinLegsOfAChairStay) {
  LaserScan dusty = scan_of_round_room();
  for (size_t i = 0; i < 30; ++i) dusty.ranges[36 * i + 5] = i % 3 == 0 ? 2.5F : 0.8F;
  EXPECT_EQ(count_of(Returns::kSpurious, {}, dusty), 30);
  EXPECT_EQ(count_of(Returns::kSound, {}, dusty), 1050);

  LaserScan chair = scan_of_round_room();
  for (size_t i = 0; i < 4; ++i) chair.ranges[500 + 20 * i] = 1;
  EXPECT_EQ(count_of(Returns::kSpurious, {}, chair), 0);
}

TEST(SpuriousReturns, AMaskHidesOnlyWhatIsNearAndOutlivesTheRigFile) {
  Rig rig = rig_named("level");
  rig.scanners[0].masks = {{.bearings = {radians(170.1), radians(190.1)}, .range = 0.6}};
  const Scratch scratch;
  const Scanner scanner = read_rig(scratch.file("rig.yaml", format_rig(rig))).scanners[0];
  EXPECT_EQ(count_of(Returns::kSpurious, scanner, scan_of_round_room()), 0);
  LaserScan near = scan_of_round_room();
  std::ranges::fill(near.ranges, 0.5F);
  EXPECT_EQ(count_of(Returns::kSpurious, scanner, near), 60);
}

}  // namespace packmap
