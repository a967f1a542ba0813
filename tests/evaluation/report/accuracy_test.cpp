#include "evaluation/report/accuracy.h"

#include "support/fixtures.h"

namespace packmap {

TEST(Accuracy, IsNotStatedIfMostOfTheWalkUpToAnEndWasBlind) {
  Evidence evidence;
  for (int second = 0; second <= 60; ++second) {
    const Vector3d position(second, second % 2, second % 3);
    evidence.path.append(at_seconds(second), {.translation = position});
    evidence.spread.places.push_back(
        {.time = at_seconds(second), .position = position, .sigma = 0.001});
  }
  const auto is_stated_if_blind = [&](double from, double to) {
    evidence.unconstrained_stretches = {{{at_seconds(from), at_seconds(to)}, Vector3d::UnitX()}};
    return state_accuracy(evidence).position.has_value();
  };
  EXPECT_TRUE(is_stated_if_blind(10, 50));
  EXPECT_TRUE(is_stated_if_blind(50, 60));
  EXPECT_FALSE(is_stated_if_blind(20, 60));
  EXPECT_FALSE(is_stated_if_blind(0, 40));
  EXPECT_TRUE(is_stated_if_blind(0, 29));
  evidence.unconstrained_stretches = {{{at_seconds(20), at_seconds(40)}, Vector3d::UnitX()},
                                      {{at_seconds(41), at_seconds(60)}, Vector3d::UnitX()}};
  EXPECT_FALSE(state_accuracy(evidence).position.has_value());
}

}  // namespace packmap
