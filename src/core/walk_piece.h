#pragma once

#include <algorithm>
#include <span>
#include "core/pieces.h"

namespace packmap {

/// The piece at that time, or else the next. A scan may overhang its piece by a little.
inline const WalkPiece& piece_near(std::span<const WalkPiece> pieces, Time time) {
  return *std::ranges::lower_bound(pieces.begin(), pieces.end() - 1, time - kShortestBreak / 2, {},
                                   [](const WalkPiece& piece) { return piece.range.end; });
}

}  // namespace packmap
