#include "registration/icp.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

/// Random points on the faces of a 6 m cube that lie across the first `axes` axes.
std::vector<Surfel> box_surfels(int axes, const Pose& new_from_box, Random& random) {
  std::vector<Surfel> surfels;
  for (int i = 0; i < 3000; ++i) {
    const Vector3d normal = (i % 2 == 0 ? 1 : -1) * Vector3d::Unit(i / 2 % axes);
    Vector3d point;
    for (double& value : point) value = random.uniform(-3, 3);
    point -= normal * (normal.dot(point) + 3);
    surfels.push_back({(new_from_box * point).cast<float>(),
                       (new_from_box.rotation * normal).cast<float>(), Vector3f::Zero()});
  }
  return surfels;
}

}  // namespace

TEST(Icp, FindsThePoseThroughAFifthOfOutliers) {
  for (uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    const std::vector<Surfel> target = box_surfels(3, {}, random);
    const Pose target_from_source{exp_rotation(radians(4) * random.direction()),
                                  0.25 * random.direction()};
    std::vector<Surfel> source = box_surfels(3, target_from_source.inverse(), random);
    for (size_t i = 0; i < source.size(); i += 5) source[i].position += 0.3F * source[i].normal;
    const IcpResult result = align(source, SurfelIndex(target), {}, {});
    EXPECT_TRUE(result.converged);
    EXPECT_LT(local_coordinates(result.target_from_source, target_from_source).norm(), 1e-3);
    EXPECT_NEAR(result.inlier_ratio, 0.8, 0.02);
    EXPECT_EQ(result.degenerate_directions, 0);
  }
}

TEST(Icp, KeepsItsGuessAlongACorridorAndSaysSo) {
  Random random(1);
  const std::vector<Surfel> corridor = box_surfels(2, {}, random);
  const IcpResult result =
      align(corridor, SurfelIndex(corridor), {.translation = {0.1, -0.1, 0.3}}, {});
  EXPECT_LT((result.target_from_source.translation - Vector3d(0, 0, 0.3)).norm(), 1e-3);
  EXPECT_EQ(result.degenerate_directions, 1);
  EXPECT_EQ(result.weakest_support, 0);
}

TEST(SurfelIndex, FindsTheSameNeighbourFromAnyGuessAndNoneBeyondItsLimits) {
  Random random(1);
  const std::vector<Surfel> surfels = box_surfels(3, {}, random);
  const SurfelIndex index(surfels);
  for (int trial = 0; trial < 200; ++trial) {
    const Surfel& near = surfels[random.index(surfels.size())];
    const Vector3d position = near.position.cast<double>() + 0.2 * random.direction();
    const Vector3d normal = near.normal.cast<double>();
    const Surfel* const guess = &surfels[random.index(surfels.size())];
    EXPECT_EQ(index.nearest(position, normal, {.offset = 0.3, .guess = guess}),
              index.nearest(position, normal, {}));
    EXPECT_EQ(index.nearest(position + Vector3d(50, 0, 0), normal, {.offset = 1, .guess = guess}),
              nullptr);
  }
}

}  // namespace packmap
