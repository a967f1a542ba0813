#include "optimization/linear/least_squares.h"
#include "support/fixtures.h"

namespace packmap {

TEST(SolveObservable, ConvergesAndLeavesAnUnobservableDirectionAlone) {
  const auto residuals = [](const VectorXd& x) -> VectorXd {
    return 100 * Vector2d(std::exp(x[0]) - 2, x[1] + x[2] - 3);
  };
  const TruncatedStep solved = solve_observable(residuals, 3, {}, 30);
  EXPECT_LT((solved.step - Vector3d(std::log(2), 1.5, 1.5)).norm(), 1e-5);
  ASSERT_EQ(solved.unobservable.cols(), 1);
  EXPECT_NEAR(std::abs(solved.unobservable.col(0).dot(Vector3d(0, 1, -1).normalized())), 1, 1e-6);
  EXPECT_NEAR(std::sqrt(solved.covariance(0, 0)), 0.01, 1e-5);
}

}  // namespace packmap
