#include "common/geometry/random.h"
#include "optimization/pose_graph/pose_graph2.h"
#include "registration/fractional_icp.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

/// An L-shaped room about the origin, with a point every 5 cm.
std::vector<WallPoint> l_shaped_room(Random& random) {
  const std::vector<Vector2d> corners{{-3, -2}, {5, -2}, {5, 1}, {1, 1}, {1, 4}, {-3, 4}, {-3, -2}};
  std::vector<WallPoint> points;
  for (size_t i = 1; i < corners.size(); ++i) {
    const Vector2d side = corners[i] - corners[i - 1];
    const Vector2d normal = turned_left(side.normalized());
    for (int k = 0; k < 20 * side.norm(); ++k) {
      const Vector2d place =
          corners[i - 1] + random.uniform() * side + random.normal(0.01) * normal;
      points.push_back({place.cast<float>(), normal.cast<float>()});
    }
  }
  return points;
}

}  // namespace

TEST(FractionalIcp, FindsItsOwnShareOfOutliers) {
  for (const int clutter : {0, 200, 500}) {
    Random random(clutter);
    const Pose2 truth{{0.1, -0.08}, radians(2)};
    std::vector<WallPoint> source = truth.inverse() * l_shaped_room(random);
    const auto walls = static_cast<double>(source.size());
    for (int i = 0; i < clutter; ++i) {
      source.push_back(
          {Vector2d(random.uniform(-2.8, 0.8), random.uniform(-1.8, 3.8)).cast<float>(),
           Vector2f::UnitX()});
    }
    const Icp2Result match =
        match_fractionally(source, WallIndex(l_shaped_room(random)), {{}, pose2_information(1, 1)});
    EXPECT_LT((match.target_from_source.pose - truth).norm(), 0.01);
    EXPECT_NEAR(match.overlap, walls / (walls + clutter), 0.1);
    EXPECT_GT(match.complexity, 0.5);
  }
}

TEST(FractionalIcp, TheGeneticSearchNeedsNoGoodGuess) {
  for (int seed = 0; seed < 5; ++seed) {
    Random random(seed);
    const Pose2 truth{{random.uniform(-1.5, 1.5), random.uniform(-1.5, 1.5)}, radians(40)};
    const std::vector<WallPoint> source = truth.inverse() * l_shaped_room(random);
    const std::vector<Icp2Result> found =
        match_genetically(source, WallIndex(l_shaped_room(random)), {}, {2, 2, radians(50)}, seed);
    EXPECT_LT((found.at(0).target_from_source.pose - truth).norm(), 0.02);
  }
}

TEST(PoseGraph2, ClosesASquareAndIsLeastSureFarFromItsPrior) {
  const Pose2 side{{4, 0}, kPi / 2};
  std::vector<Pose2Edge> edges;
  std::vector<Pose2> poses{{}};
  for (size_t i = 0; i < 4; ++i) {
    edges.push_back({i, (i + 1) % 4, {side, pose2_information(0.1, 0.01)}});
    if (i < 3) poses.push_back(poses.back() * Pose2{{4.3, 0.2}, 1.4});
  }
  const std::vector<Pose2Prior> priors{{0, {{}, pose2_information(1e-3, 1e-3)}}};
  for (int i = 0; i < 10; ++i) PoseGraph2(poses, edges, priors).step(poses);
  EXPECT_LT((poses[2] - side * side).norm(), 1e-6);
  const PoseGraph2 graph(poses, edges, priors);
  EXPECT_GT(graph.covariance(2).trace(), graph.covariance(1).trace());
}

}  // namespace packmap
