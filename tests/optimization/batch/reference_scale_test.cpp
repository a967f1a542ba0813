#include "optimization/batch/rig_estimation.h"
#include "support/fixtures.h"

namespace packmap {

TEST(ReferenceScale, StaysAsGivenAgainstASmallBiasHoweverLongTheWalk) {
  const Rig given = rig_named("slanted");
  const auto is_held = [&](double shared_error) {
    Rig estimate = given;
    for (Scanner& scanner : estimate.scanners) scanner.range_scale += shared_error;
    RigPrior prior = prior_for(given);
    hold_reference_scale(estimate, {given.scanners.size(), ScannerVector::Constant(5e-5)}, false,
                         prior);
    return prior.scanner_sigmas[0][scanner_index::kRangeScale] == 0;
  };
  EXPECT_TRUE(is_held(-0.001));
  EXPECT_FALSE(is_held(0.004));
}

}  // namespace packmap
