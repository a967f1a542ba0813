#include "calibration/screening/self_mask.h"

#include "support/fixtures.h"

namespace packmap {
namespace {

/// A walk with a strut half a metre before its lasers, from 20 to 30 degrees.
class WalkWithStrut : public Simulation {
 public:
  using Simulation::Simulation;

  void read_scans(size_t laser, TimeRange range, const Visitor& visit) const override {
    Simulation::read_scans(laser, range, [&](LaserScan scan) {
      for (size_t i = 0; i < scan.ranges.size(); ++i) {
        if (std::abs(degrees(scan.angle(i)) - 25) < 5) scan.ranges[i] = 0.5F;
      }
      visit(scan);
    });
  }
};

}  // namespace

TEST(SelfMask, CoversAStrutAndNothingElse) {
  const Rig rig = rig_named("slanted");
  EXPECT_TRUE(find_self_masks(Simulation(dataset_named("lab"), rig, 1), rig, 1).empty());
  const auto masks = find_self_masks(WalkWithStrut(dataset_named("lab"), rig, 1), rig, 1);
  ASSERT_EQ(masks.size(), 1);
  EXPECT_NEAR(degrees(masks[0].bearings[0]), 18.5, 1.6);
  EXPECT_NEAR(degrees(masks[0].bearings[1]), 31.5, 1.6);
  EXPECT_NEAR(masks[0].range, 0.6, 0.09);
}

}  // namespace packmap
