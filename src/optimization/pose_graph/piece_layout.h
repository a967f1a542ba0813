#pragma once

#include "common/geometry/pieces.h"
#include "common/results/loop.h"
#include "common/results/odometry.h"

namespace packmap {

/// Adds the odometry of a later piece. It is put where the earlier ended, for want of knowing
/// better.
void append_piece(Odometry& walk, Odometry piece);

struct PieceLayout {
  Odometry odometry;
  std::vector<WalkPiece> pieces;
};

/// Moves each piece, level, to where one accepted loop puts it: the user's, or else the one that
/// joined it, or else the one of most overlap. `fallbacks` join what no loop does. Parts that
/// remain are laid side by side, clear of each other.
PieceLayout lay_out_pieces(const Odometry& odometry, std::span<const Loop> loops,
                           std::span<const Loop> fallbacks = {});

}  // namespace packmap
