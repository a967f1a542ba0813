#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace packmap {

/// In which order the leaves of a problem are joined. A variable is eliminated as soon as all the
/// leaves that use it are.
struct EliminationTree {
  /// Nodes are numbered with the leaves first, and children before their parents.
  size_t leaf_count = 0;
  std::vector<std::array<size_t, 2>> joins;
  /// For each variable, the node that eliminates it.
  std::vector<size_t> eliminated_at;

  [[nodiscard]] size_t root() const { return leaf_count + joins.size() - 1; }
};

/// Leaves that follow each other in time are joined pair by pair into stretches. Then the two
/// stretches that leave the fewest variables open are joined, again and again. So two visits of a
/// room meet early, and its surfaces never reach the top. Each leaf's variables are sorted.
EliminationTree plan_elimination(const std::vector<std::vector<int>>& leaf_variables,
                                 size_t variable_count);

}  // namespace packmap
