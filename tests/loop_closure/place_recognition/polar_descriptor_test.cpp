#include "loop_closure/place_recognition/polar_descriptor.h"

#include "common/base/statistics.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

PolarDescriptor wood_turned_by(double turn, uint64_t seed) {
  Random random(seed);
  std::vector<Surfel> surfels;
  for (int tree = 0; tree < 30; ++tree) {
    const Vector3d foot(random.uniform(-10, 10), random.uniform(-10, 10), -1);
    for (int i = 0; i < 20; ++i) {
      const Vector3d place = from_rpy({0, 0, turn}) * (foot + Vector3d(0, 0, 0.2 * i));
      surfels.push_back({place.cast<float>(), Vector3f::UnitX(), Vector3f::Zero()});
    }
  }
  return {surfels, 15};
}

}  // namespace

TEST(PolarDescriptor, KnowsAWoodFromAnyHeadingAndTellsTheTurn) {
  for (uint64_t seed = 1; seed <= 5; ++seed) {
    const double turn = 1.1 * static_cast<double>(seed);
    const PolarDescriptor here = wood_turned_by(0, seed);
    const PolarDescriptor again = wood_turned_by(turn, seed);
    EXPECT_GT(here.similarity(again), here.similarity(wood_turned_by(0, seed + 10)));
    const Eigen::ArrayXd scores = here.correlation_with(again);
    Eigen::Index best = 0;
    scores.maxCoeff(&best);
    EXPECT_NEAR(2 * kPi * ratio_of(best, scores.size()), turn, radians(10));
  }
}

}  // namespace packmap
