#pragma once

#include <functional>
#include <vector>

#include "common/geometry/rotation.h"

namespace packmap {

/// A correction in the level plane: x, y and heading.
using Genes = Vector3d;

struct Individual {
  Genes genes;
  double fitness = 0;
};

/// Carries genes to the nearest local optimum and rates it. Is called from several threads.
using Improve = std::function<Individual(const Genes&)>;

/// Corso's genetic search (FGSM): every individual is replaced by its local optimum, the fittest
/// survive, and their children are mixed from them and mutated by their spread. Searches within
/// plus and minus `bounds`, and returns the distinct optima that it met, the fittest first.
std::vector<Individual> genetic_search(const Genes& bounds, const Improve& improve, uint64_t seed);

}  // namespace packmap
