#include "optimization/pose_graph/piece_layout.h"

#include <numeric>

#include "common/geometry/path_bending.h"

namespace packmap {
namespace {

// Beyond what scanners reach indoors.
constexpr double kGapBetweenParts = 60;

/// How each piece is moved, and the first piece of those that it is joined with.
struct Moves {
  std::vector<Pose> new_from_old;
  std::vector<size_t> leaders;

  void move_part(size_t leader, const Pose& move, size_t new_leader) {
    for (size_t i = 0; i < leaders.size(); ++i) {
      if (leaders[i] != leader) continue;
      new_from_old[i] = move * new_from_old[i];
      leaders[i] = new_leader;
    }
  }
};

void join(const Loop& loop, const Odometry& odometry, Moves& moves) {
  const size_t a = piece_at(odometry.breaks, loop.time_a);
  const size_t b = piece_at(odometry.breaks, loop.time_b);
  const size_t leader_a = moves.leaders[a];
  const size_t leader_b = moves.leaders[b];
  if (loop.status != LoopStatus::kAccepted || leader_a == leader_b) return;
  const Pose move =
      level_move(moves.new_from_old[b] * odometry.trajectory.at(loop.time_b),
                 moves.new_from_old[a] * odometry.trajectory.at(loop.time_a) * loop.a_from_b);
  if (leader_a < leader_b) return moves.move_part(leader_b, move, leader_a);
  moves.move_part(leader_a, move.inverse(), leader_b);
}

void lay_side_by_side(const Odometry& odometry, Moves& moves) {
  std::vector<Eigen::AlignedBox3d> boxes(moves.leaders.size());
  for (const auto& [time, pose] : odometry.trajectory.poses()) {
    const size_t piece = piece_at(odometry.breaks, time);
    boxes[moves.leaders[piece]].extend(moves.new_from_old[piece] * pose.translation);
  }
  double edge = boxes[0].max().x();
  for (size_t leader = 1; leader < boxes.size(); ++leader) {
    if (boxes[leader].isEmpty()) continue;
    const double shift = edge + kGapBetweenParts - boxes[leader].min().x();
    moves.move_part(leader, {.translation = shift * Vector3d::UnitX()}, leader);
    edge = boxes[leader].max().x() + shift;
  }
}

}  // namespace

void append_piece(Odometry& walk, Odometry piece) {
  if (walk.trajectory.poses().empty()) {
    walk = std::move(piece);
    return;
  }
  const TimedPose last = walk.trajectory.poses().back();
  const Pose move = level_move(piece.trajectory.poses()[0].world_from_body, last.world_from_body);
  walk.breaks.push_back({last.time, piece.trajectory.span().begin});
  piece = moved(std::move(piece), move);
  for (TimedCovariance& entry : piece.covariances)
    entry.covariance += covariance_at(walk.covariances, last.time);
  walk = joined(std::move(walk), piece);
}

PieceLayout lay_out_pieces(const Odometry& odometry, std::span<const Loop> loops,
                           std::span<const Loop> fallbacks) {
  const std::vector<TimeRange> ranges = pieces_of(odometry.trajectory.span(), odometry.breaks);
  if (odometry.breaks.empty()) return {odometry, {{ranges[0]}}};
  Moves moves{std::vector<Pose>(odometry.breaks.size() + 1),
              std::vector<size_t>(odometry.breaks.size() + 1)};
  std::iota(moves.leaders.begin(), moves.leaders.end(), 0);
  std::vector<Loop> ranked(loops.begin(), loops.end());
  std::ranges::sort(ranked, std::greater(), [](const Loop& loop) {
    return std::tie(loop.manual, loop.joins_pieces, loop.overlap, loop.time_a, loop.time_b);
  });
  for (const Loop& loop : ranked) join(loop, odometry, moves);
  for (const Loop& loop : fallbacks) join(loop, odometry, moves);
  lay_side_by_side(odometry, moves);

  PieceLayout layout{odometry, {}};
  const auto move_at = [&](Time time) {
    return moves.new_from_old[piece_at(odometry.breaks, time)];
  };
  layout.odometry.trajectory = {};
  for (const auto& [time, pose] : odometry.trajectory.poses())
    layout.odometry.trajectory.append(time, move_at(time) * pose);
  for (TimedCovariance& entry : layout.odometry.covariances)
    entry.covariance = rotated_covariance(move_at(entry.time).rotation, entry.covariance);
  for (size_t i = 0; i < ranges.size(); ++i) {
    const size_t leader = moves.leaders[i];
    layout.pieces.push_back(
        {ranges[i], leader == i ? count_parts(layout.pieces) : layout.pieces[leader].part});
  }
  return layout;
}

}  // namespace packmap
