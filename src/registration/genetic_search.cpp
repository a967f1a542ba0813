#include "registration/genetic_search.h"

#include <optional>
#include <span>

#include "common/base/parallel.h"
#include "common/geometry/moments.h"
#include "common/geometry/random.h"
#include "common/geometry/voxel_map.h"

namespace packmap {
namespace {

constexpr size_t kSurvivors = 6;
constexpr size_t kChildren = 16;
constexpr int kMaxGenerations = 5;
constexpr double kAreaPerFounder = 2.5;

/// In units within which two starts reach the same optimum.
Vector3d in_cells(const Genes& genes) { return genes.cwiseQuotient(Genes(0.3, 0.3, radians(2))); }

std::vector<Genes> founders(const Genes& bounds, Random& random) {
  const auto count = static_cast<size_t>(8 + 4 * bounds.x() * bounds.y() / kAreaPerFounder);
  std::vector<Genes> all(std::min<size_t>(count, 400));
  for (Genes& genes : all) {
    for (int i = 0; i < 3; ++i) genes[i] = random.uniform(-bounds[i], bounds[i]);
  }
  return all;
}

std::vector<Genes> children_of(std::span<const Individual> parents, const Genes& bounds,
                               Random& random) {
  Moments spread;
  for (const Individual& parent : parents) spread.add(parent.genes);
  const Vector3d sigmas = spread.covariance().diagonal().cwiseMax(0).cwiseSqrt();
  std::vector<Genes> all(kChildren);
  for (Genes& genes : all) {
    for (int i = 0; i < 3; ++i) {
      const double inherited = parents[random.index(parents.size())].genes[i];
      genes[i] = std::clamp(inherited + random.normal(sigmas[i]), -bounds[i], bounds[i]);
    }
  }
  return all;
}

void keep_distinct(std::vector<Individual>& population) {
  std::ranges::stable_sort(population, std::greater(), &Individual::fitness);
  std::vector<Individual> distinct;
  for (const Individual& one : population) {
    const auto is_twin = [&](const Individual& kept) {
      return in_cells(kept.genes - one.genes).norm() < 1;
    };
    if (std::ranges::none_of(distinct, is_twin)) distinct.push_back(one);
  }
  population = std::move(distinct);
}

}  // namespace

std::vector<Individual> genetic_search(const Genes& bounds, const Improve& improve, uint64_t seed) {
  Random random(seed);
  VoxelMap<char> tried(1.0);
  std::vector<Individual> population;
  std::vector<Genes> newcomers = founders(bounds, random);
  for (int generation = 0; generation < kMaxGenerations; ++generation) {
    std::erase_if(newcomers,
                  [&](const Genes& genes) { return std::exchange(tried.at(in_cells(genes)), 1); });
    const size_t known = population.size();
    const std::optional<Genes> champion =
        known > 0 ? std::optional(population[0].genes) : std::nullopt;
    population.resize(known + newcomers.size());
    for_each_index(newcomers.size(),
                   [&](size_t i) { population[known + i] = improve(newcomers[i]); });
    keep_distinct(population);
    if (champion && in_cells(*champion - population[0].genes).norm() < 1) break;
    newcomers = children_of(std::span(population).first(std::min(kSurvivors, population.size())),
                            bounds, random);
  }
  return population;
}

}  // namespace packmap
