#include "registration/degeneracy_guard.h"
#include "registration/genetic_search.h"
#include "support/fixtures.h"

namespace packmap {

TEST(DegeneracyGuard, StepsOnlyWhereThePointsConstrain) {
  Random random(1);
  RigidLinearSystem corridor;
  const Vector3d offset(0.5, 0.02, -0.03);
  for (int i = 0; i < 1000; ++i) {
    const Vector3d normal = (Vector3d::Unit(1 + i % 2) + random.normal_vector(0.01)).normalized();
    corridor.add(random.normal_vector(2), normal, normal.dot(offset), 1);
  }
  const RigidLinearSystem::Solution solution = corridor.solve_guarded();
  EXPECT_EQ(solution.degenerate.cols(), 1);
  EXPECT_GT(solution.unconstrained_translations()(0, 0), 0.99);
  EXPECT_LT((solution.step.tail<3>() - Vector3d(0, -0.02, 0.03)).norm(), 1e-3);
}

TEST(GeneticSearch, FindsTheBestOfManyOptimaAndRepeatsItself) {
  const auto improve = [](const Genes& genes) {
    const Genes optimum(2 * std::round(genes.x() / 2), 2 * std::round(genes.y() / 2), 0);
    return Individual{optimum, 1 / (1 + (optimum - Genes(4, -2, 0)).norm())};
  };
  const std::vector<Individual> optima = genetic_search({5, 5, 0.2}, improve, 7);
  EXPECT_EQ(optima.at(0).genes, Genes(4, -2, 0));
  EXPECT_NE(optima.at(1).genes, optima[0].genes);

  // Without a local descent, every individual shows the random numbers that made it.
  const auto genes_met = [](uint64_t seed) {
    const auto rate = [](const Genes& genes) { return Individual{genes, -genes.norm()}; };
    std::vector<Genes> met;
    for (const Individual& one : genetic_search({5, 5, 0.2}, rate, seed)) met.push_back(one.genes);
    return met;
  };
  EXPECT_EQ(genes_met(7), genes_met(7));
  EXPECT_NE(genes_met(7), genes_met(8));
}

}  // namespace packmap
