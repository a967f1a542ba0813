#include "optimization/batch/rig_estimation.h"

#include "support/fixtures.h"

namespace packmap {

TEST(Unobservable, OnSurfelsIsHeldForOneLaserAtATime) {
  constexpr int kYaw = scanner_index::kRotation + 2;
  const auto count_held = [](const RigPrior& prior) {
    return std::ranges::count(prior.scanner_sigmas, 0.0,
                              [](const ScannerVector& sigmas) { return sigmas[kYaw]; });
  };
  std::vector<ScannerVector> sigmas(3, radians(0.4) * ScannerVector::Unit(kYaw));
  RigPrior on_planes = prior_for(rig_named("slanted"));
  RigPrior on_surfels = on_planes;
  EXPECT_TRUE(hold_unobservable(sigmas, SurfelShare::kSome, on_planes));
  EXPECT_EQ(count_held(on_planes), 3);
  EXPECT_TRUE(hold_unobservable(sigmas, SurfelShare::kMost, on_surfels));
  EXPECT_EQ(count_held(on_surfels), 1);

  sigmas[0][kYaw] = 0;
  sigmas[1][kYaw] = radians(0.05);
  EXPECT_TRUE(hold_unobservable(sigmas, SurfelShare::kMost, on_surfels));
  EXPECT_GT(on_surfels.scanner_sigmas[1][kYaw], 0);
  EXPECT_EQ(on_surfels.scanner_sigmas[2][kYaw], 0);
}

TEST(ShrinkingRanges, AreHeldOnlyIfAllLasersRunFarShort) {
  const auto are_held = [](const std::string& name, const std::vector<double>& offsets) {
    Rig estimate = rig_named(name);
    RigPrior prior = prior_for(estimate);
    for (size_t i = 0; i < offsets.size(); ++i) estimate.scanners[i].range_offset = offsets[i];
    const bool holds = hold_shrinking_ranges(estimate, prior);
    EXPECT_EQ(prior.scanner_sigmas[0][scanner_index::kRangeOffset] == 0, holds);
    EXPECT_FALSE(hold_shrinking_ranges(estimate, prior));
    return holds;
  };
  EXPECT_TRUE(are_held("slanted", {-0.04, -0.03, -0.05}));
  EXPECT_FALSE(are_held("slanted", {-0.04, 0.002, -0.05}));
  EXPECT_FALSE(are_held("slanted", {0.04, 0.03, 0.05}));
  EXPECT_FALSE(are_held("slanted", {-0.01, -0.01, -0.01}));
  EXPECT_FALSE(are_held("puck", {-0.04}));
}

}  // namespace packmap
