#include "optimization/pose_graph/graph_spread.h"

#include "common/results/spread_draws.h"
#include "support/fixtures.h"

namespace packmap {

TEST(GraphSpread, IsThatOfARandomWalkAndShrinksWithALoop) {
  Odometry odometry;
  for (int second = 0; second <= 100; ++second) {
    odometry.trajectory.append(at_seconds(second),
                               {.translation = {std::min(second, 100 - second) * 1.0, 0, 0}});
    odometry.covariances.push_back({at_seconds(second), Matrix6d::Zero()});
  }
  const auto spread_with = [&](const std::vector<Loop>& loops) {
    return spread_in(solve_walk(odometry, loops), places_along(odometry.trajectory, {}));
  };
  const PathSpread open = spread_with({});
  EXPECT_NEAR(open.length_sigma / (OdometryDriftOptions().position * std::sqrt(kStatedLength)), 1.4,
              0.5);
  const PathSpread closed = spread_with(
      {{.time_a = at_seconds(0), .time_b = at_seconds(100), .sigma_m = 0.001, .sigma_rad = 1e-4}});
  EXPECT_LT(closed.places.back().sigma, 0.8 * open.places.back().sigma);
}

}  // namespace packmap
