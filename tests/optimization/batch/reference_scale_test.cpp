#include "optimization/batch/rig_estimation.h"
#include "support/fixtures.h"

namespace packmap {

TEST(ReferenceScale, StaysAsGivenAgainstASmallBiasHoweverLongTheWalk) {
  const Rig given = rig_named("slanted");
  const auto is_held = [&](double shared_error) {
    Rig estimate = given;
    for (Scanner& scanner : estimate.scanners) scanner.range_scale += shared_error;
    RigPrior prior = prior_for(given);
    hold_reference_scale(estimate, {given.scanners.size(), ScannerVector::Constant(5e-5)},
                         SurfelShare::kNone, prior);
    return prior.scanner_sigmas[0][scanner_index::kRangeScale] == 0;
  };
  EXPECT_TRUE(is_held(-0.001));
  EXPECT_FALSE(is_held(0.004));
}

TEST(ReferenceScale, IsTheMeanOfLasersThatTriangulateAndElseTheLikeliestOne) {
  const auto held_scale = [](double noise_growth) {
    Rig given = rig_named("slanted");
    for (Scanner& scanner : given.scanners) scanner.range_noise_growth = noise_growth;
    Rig estimate = given;
    estimate.scanners[0].range_scale = 0.994;
    estimate.scanners[1].range_scale = 1.001;
    estimate.scanners[2].range_scale = 0.996;
    RigPrior prior = prior_for(given);
    prior.doubts_ranges = true;
    hold_reference_scale(estimate, {3, ScannerVector::Constant(1e-3)}, SurfelShare::kNone, prior);
    EXPECT_EQ(prior.scanner_sigmas[1][scanner_index::kRangeScale], 0);
    return prior.rig.scanners[1].range_scale;
  };
  EXPECT_EQ(held_scale(0), 1);
  EXPECT_NEAR(held_scale(0.001), 1.004, 1e-9);
}

TEST(ReferenceScale, OnSurfelsIsThatOfTheLaserWithTheSurestOffsetUnlessItIsFarOff) {
  const Rig given = rig_named("slanted");
  std::vector<ScannerVector> sigmas(3, ScannerVector::Constant(1e-3));
  sigmas[0][scanner_index::kRangeOffset] = 5e-4;
  const auto held_laser = [&](double first_scale, SurfelShare surfels) {
    Rig estimate = given;
    estimate.scanners[0].range_scale = first_scale;
    estimate.scanners[2].range_scale = 1.002;
    RigPrior prior = prior_for(given);
    hold_reference_scale(estimate, sigmas, surfels, prior);
    const auto is_held = [](const ScannerVector& of_one) {
      return of_one[scanner_index::kRangeScale] == 0;
    };
    return std::ranges::find_if(prior.scanner_sigmas, is_held) - prior.scanner_sigmas.begin();
  };
  EXPECT_EQ(held_laser(0.998, SurfelShare::kMost), 0);
  EXPECT_EQ(held_laser(0.998, SurfelShare::kSome), 1);
  EXPECT_EQ(held_laser(0.98, SurfelShare::kMost), 1);
}

}  // namespace packmap
