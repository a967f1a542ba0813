#include "optimization/linear/elimination_tree.h"

#include <algorithm>
#include <map>
#include <queue>

namespace packmap {
namespace {

constexpr size_t kLeavesPerStretch = 40;

/// A variable that leaves outside a node use too, and how many within it do.
struct OpenVariable {
  int variable = 0;
  int uses = 0;
};

class TreePlanner {
 public:
  TreePlanner(const std::vector<std::vector<int>>& leaf_variables, size_t variable_count)
      : leaf_variables_(leaf_variables),
        uses_(variable_count),
        tree_{leaf_variables.size(), {}, std::vector<size_t>(variable_count)} {
    for (const std::vector<int>& variables : leaf_variables) {
      for (const int variable : variables) ++uses_[variable];
    }
  }

  EliminationTree plan() {
    const size_t leaves = tree_.leaf_count;
    const size_t stretches = (leaves - 1) / kLeavesPerStretch + 1;
    for (size_t i = 0; i < stretches; ++i)
      offer(stretch(i * leaves / stretches, (i + 1) * leaves / stretches));
    while (!offers_.empty()) {
      const Offer best = offers_.top();
      offers_.pop();
      if (open_.contains(best.a) && open_.contains(best.b)) offer(join(best.a, best.b));
    }
    return std::move(tree_);
  }

 private:
  /// Visits the variables of two nodes with their uses in both.
  void for_both(size_t a, size_t b, const auto& visit) const {
    const std::vector<OpenVariable>& others = open_.at(b);
    auto other = others.begin();
    for (OpenVariable one : open_.at(a)) {
      for (; other != others.end() && other->variable < one.variable; ++other) visit(*other);
      if (other != others.end() && other->variable == one.variable) one.uses += (other++)->uses;
      visit(one);
    }
    std::for_each(other, others.end(), visit);
  }

  void settle(const OpenVariable& one, size_t node, std::vector<OpenVariable>& open) {
    if (one.uses < uses_[one.variable]) return open.push_back(one);
    tree_.eliminated_at[one.variable] = node;
  }

  size_t join(size_t a, size_t b) {
    tree_.joins.push_back({a, b});
    const size_t node = tree_.root();
    std::vector<OpenVariable>& open = open_[node];
    for_both(a, b, [&](const OpenVariable& one) { settle(one, node, open); });
    open_.erase(a);
    open_.erase(b);
    return node;
  }

  size_t stretch(size_t begin, size_t end) {
    if (end - begin > 1) {
      const size_t first = stretch(begin, (begin + end) / 2);
      return join(first, stretch((begin + end) / 2, end));
    }
    std::vector<OpenVariable>& open = open_[begin];
    for (const int variable : leaf_variables_[begin]) settle({variable, 1}, begin, open);
    return begin;
  }

  /// Notes what joining this node with each other one would leave open.
  void offer(size_t node) {
    for (const auto& [other, variables] : open_) {
      if (other == node) continue;
      size_t size = 0;
      for_both(other, node,
               [&](const OpenVariable& one) { size += one.uses < uses_[one.variable] ? 1 : 0; });
      offers_.push({size, other, node});
    }
  }

  struct Offer {
    size_t size = 0;
    size_t a = 0;
    size_t b = 0;

    auto operator<=>(const Offer&) const = default;
  };

  const std::vector<std::vector<int>>& leaf_variables_;
  std::vector<int> uses_;
  EliminationTree tree_;
  std::map<size_t, std::vector<OpenVariable>> open_;  ///< of the nodes that have no parent yet
  std::priority_queue<Offer, std::vector<Offer>, std::greater<>> offers_;
};

}  // namespace

EliminationTree plan_elimination(const std::vector<std::vector<int>>& leaf_variables,
                                 size_t variable_count) {
  return TreePlanner(leaf_variables, variable_count).plan();
}

}  // namespace packmap
