#include "loop_closure/search/search_pace.h"

#include "loop_closure/search/drift_model.h"
#include "support/fixtures.h"

namespace packmap {

TEST(SearchPace, SlowsWhileNothingIsFoundAndRecoversWithAFind) {
  SearchPace pace;
  std::vector<size_t> searched;
  for (size_t submap = 0; submap < 1000; ++submap) {
    if (pace.is_due(submap)) pace.note_search(searched.emplace_back(submap), false);
  }
  EXPECT_EQ(searched[12], 12);
  EXPECT_LT(searched.size(), 100);
  for (size_t i = 1; i < searched.size(); ++i) EXPECT_LE(searched[i] - searched[i - 1], 16);
  pace.note_search(1010, true);
  EXPECT_TRUE(pace.is_due(1011));
}

TEST(DriftModel, VouchesOnlyForOdometryThatStatesASmallDrift) {
  const TimeRange visits{at_seconds(0), at_seconds(100)};
  Odometry odometry;
  const auto is_vouched_for = [&] {
    return DriftModel(odometry, visits, 100, {}).is_vouched_for();
  };
  EXPECT_FALSE(is_vouched_for());
  const Matrix6d unit = Matrix6d::Identity();
  odometry.covariances = {{at_seconds(0), 1e-6 * unit},
                          {at_seconds(40), 1e-4 * unit},
                          {at_seconds(50), unit},
                          {at_seconds(100), 1e-4 * unit}};
  EXPECT_TRUE(is_vouched_for());
  odometry.unconstrained_stretches = {{{at_seconds(40), at_seconds(50)}, Vector3d::UnitX()}};
  EXPECT_FALSE(is_vouched_for());
  odometry.unconstrained_stretches = {};
  odometry.breaks = {{at_seconds(60), at_seconds(70)}};
  EXPECT_FALSE(is_vouched_for());
}

}  // namespace packmap
