#pragma once

#include <array>
#include <span>
#include <vector>

#include "common/results/cloud_point.h"

namespace packmap {

/// How a surfel looks in one view.
struct Look {
  uint32_t view = 0;
  float quality = 0;  ///< 0 for no look at all
  Colour colour{};
};

/// The few best looks at one surfel, the best first.
struct BestLooks {
  std::array<Look, 5> looks;

  void offer(Look look);
  [[nodiscard]] std::span<const Look> taken() const;

  /// The best look among those that agree with the rest, since a passer-by is in few of them. Needs
  /// one.
  [[nodiscard]] uint32_t choose(std::span<const double> gains) const;
};

/// A factor for each view's brightness, so that views agree on the surfaces that they share.
std::vector<double> exposure_gains(std::span<const BestLooks> surfaces, size_t view_count);

}  // namespace packmap
