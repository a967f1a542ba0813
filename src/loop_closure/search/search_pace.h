#pragma once

#include <algorithm>
#include <cstddef>

namespace packmap {

/// Spaces out a costly search that keeps finding nothing, as on a long walk through new ground. A
/// find brings it back to every submap.
class SearchPace {
 public:
  [[nodiscard]] bool is_due(size_t submap) const { return submap >= next_; }

  void note_search(size_t submap, bool has_found) {
    in_vain_ = has_found ? 0 : in_vain_ + 1;
    const size_t doublings = (std::max(in_vain_, kPatience) - kPatience) / kSearchesPerDoubling;
    next_ = submap + (size_t{1} << std::min(doublings, kMostDoublings));
  }

 private:
  static constexpr size_t kPatience = 12;
  static constexpr size_t kSearchesPerDoubling = 4;
  static constexpr size_t kMostDoublings = 4;

  size_t in_vain_ = 0;
  size_t next_ = 0;
};

}  // namespace packmap
