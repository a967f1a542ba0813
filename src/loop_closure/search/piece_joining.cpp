#include "loop_closure/search/piece_joining.h"

#include "common/geometry/path_bending.h"
#include "loop_closure/place_recognition/place_recognition.h"
#include "loop_closure/verification/match_verification.h"
#include "loop_closure/verification/submap_pair.h"
#include "optimization/pose_graph/piece_layout.h"

namespace packmap {
namespace {

constexpr size_t kMaxAskedSubmaps = 40;
constexpr size_t kLookAlikesPerSubmap = 4;
constexpr double kMinJoinSupport = 0.35;
constexpr size_t kMaxJoinsTried = 12;
constexpr size_t kMaxVerifiedPairs = 16;

constexpr double kGapOfARival = 1.5;
constexpr double kPlainConflict = 0.035;

/// That submap b of the later piece lies about there from submap a of the earlier.
struct JoinGuess {
  size_t a = 0;
  size_t b = 0;
  Pose move;  ///< of the later piece
  double support = 0;
};

struct Join {
  Loop loop;
  size_t agreeing = 0;
};

class PieceJoiner {
 public:
  PieceJoiner(const Odometry& odometry, std::span<const Submap> submaps, const LoopRules& rules,
              const SubmapMatch& match, const PieceJoiningOptions& options)
      : options_(options),
        odometry_(odometry),
        submaps_(submaps),
        rules_(rules),
        match_(match),
        members_(odometry.breaks.size() + 1) {
    for (size_t i = 0; i < submaps.size(); ++i) {
      poses_.push_back(odometry.trajectory.at(submaps[i].time));
      places_.emplace_back(submaps[i], poses_.back());
      members_[piece_at(odometry.breaks, submaps[i].time)].push_back(i);
    }
  }

  [[nodiscard]] std::vector<Join> joins_of(size_t earlier, size_t later) const {
    std::vector<Pose> tried;
    std::vector<Join> joins;
    for (const JoinGuess& guess : guesses(earlier, later)) {
      const auto is_known = [&](const Pose& move) { return are_alike(move, guess.move, guess.b); };
      if (tried.size() >= kMaxJoinsTried) break;
      if (std::ranges::any_of(tried, is_known)) continue;
      const Loop loop = matched(guess.a, guess.b, guess.move);
      const bool fits = loop.status == LoopStatus::kAccepted;
      const Pose move =
          fits ? level_move(poses_[guess.b], poses_[guess.a] * loop.a_from_b) : guess.move;
      const bool is_new = std::ranges::none_of(
          tried, [&](const Pose& other) { return are_alike(other, move, guess.b); });
      if (fits && is_new) joins.push_back({loop, support_for(move, guess.b, earlier, later)});
      if (fits || loop.status == LoopStatus::kFreeSpace) tried.push_back(move);
    }
    std::erase_if(joins, [](const Join& join) { return join.agreeing == 0; });
    return joins;
  }

 private:
  [[nodiscard]] bool may_meet(size_t a, size_t b) const {
    return !rules_.are_storeys_apart(submaps_[a].time, submaps_[b].time) &&
           !rules_.is_forbidden(submaps_[a].time, submaps_[b].time);
  }

  /// Loosely, since the pieces drift.
  [[nodiscard]] bool are_alike(const Pose& one, const Pose& other, size_t at) const {
    return are_one_hypothesis(one, other, poses_[at].translation, kGapOfARival, radians(8));
  }

  [[nodiscard]] bool is_within_a_walk(const Pose& move, size_t earlier, size_t later) const {
    const TimeRange between{odometry_.breaks[earlier].begin, odometry_.breaks[later - 1].end};
    const Trajectory& path = odometry_.trajectory;
    return (move * path.at(between.end).translation - path.at(between.begin).translation).norm() <
           options_.pair_reach + options_.max_speed * between.seconds();
  }

  [[nodiscard]] Loop matched(size_t a, size_t b, const Pose& move) const {
    return match_(submaps_[a], submaps_[b], poses_[a], move * poses_[b]);
  }

  /// The best supported first.
  [[nodiscard]] std::vector<JoinGuess> guesses(size_t earlier, size_t later) const {
    const std::vector<size_t>& asked = members_[later];
    std::vector<JoinGuess> all;
    for (size_t i = 0; i < asked.size(); i += 1 + asked.size() / kMaxAskedSubmaps) {
      const size_t b = asked[i];
      std::vector<size_t> alike = members_[earlier];
      std::erase_if(alike, [&](size_t a) { return !may_meet(a, b); });
      std::ranges::stable_sort(alike, std::greater(),
                               [&](size_t a) { return places_[a].similarity(places_[b]); });
      for (const size_t a : std::span(alike).first(std::min(alike.size(), kLookAlikesPerSubmap))) {
        for (const auto& [a_from_b, support] : places_[a].guesses(places_[b])) {
          const Pose move = level_move(poses_[b], poses_[a] * a_from_b);
          if (support > kMinJoinSupport && is_within_a_walk(move, earlier, later))
            all.push_back({a, b, move, support});
        }
      }
    }
    std::ranges::stable_sort(all, std::greater(), &JoinGuess::support);
    all.resize(std::min(all.size(), kMaxJoinsTried * kLookAlikesPerSubmap));
    return all;
  }

  /// How many of the pairs that the move brings together agree; 0 if that does not convince.
  [[nodiscard]] size_t support_for(const Pose& move, size_t pivot, size_t earlier,
                                   size_t later) const {
    std::vector<std::array<size_t, 2>> pairs;
    for (const size_t b : members_[later]) {
      const auto offset = [&](size_t a) {
        return Vector3d(poses_[a].translation - move * poses_[b].translation);
      };
      const size_t a =
          std::ranges::min(members_[earlier], {}, [&](size_t one) { return offset(one).norm(); });
      if (offset(a).norm() < options_.pair_reach && std::abs(offset(a).z()) < options_.pair_height)
        pairs.push_back({a, b});
      // A barometer that puts them on two storeys outweighs any similarity.
      if (!pairs.empty() &&
          rules_.are_storeys_apart(submaps_[pairs.back()[0]].time, submaps_[pairs.back()[1]].time))
        return 0;
    }
    // Far from the pivot, drift alone would part them.
    std::ranges::stable_sort(pairs, {}, [&](const auto& pair) {
      return std::max(pair[1], pivot) - std::min(pair[1], pivot);
    });
    const Consensus consensus =
        gather_consensus(std::min(pairs.size(), kMaxVerifiedPairs),
                         [&](size_t i) { return matched(pairs[i][0], pairs[i][1], move); });
    return consensus.is_convincing() ? consensus.agreeing : 0;
  }

  PieceJoiningOptions options_;
  const Odometry& odometry_;
  std::span<const Submap> submaps_;
  const LoopRules& rules_;
  const SubmapMatch& match_;
  std::vector<std::vector<size_t>> members_;  ///< the submaps of each piece
  std::vector<Pose> poses_;
  std::vector<Place> places_;
};

/// Adds the ways in which one piece lies in others, the best first. It adds none if one contradicts
/// a better one that has less than twice its support.
void add_unless_ambiguous(std::vector<Join> joins, const Odometry& odometry,
                          std::vector<Loop>& loops) {
  std::ranges::stable_sort(joins, std::greater(), &Join::agreeing);
  std::vector<Loop> grown = loops;
  for (const auto& [loop, agreeing] : joins) {
    const PieceLayout layout = lay_out_pieces(odometry, grown);
    const auto part_at = [&](Time time) {
      return layout.pieces[piece_at(odometry.breaks, time)].part;
    };
    if (part_at(loop.time_a) != part_at(loop.time_b)) {
      grown.emplace_back(loop).joins_pieces = true;
    } else if (loop_gap(loop, layout.odometry.trajectory) > kGapOfARival &&
               2 * agreeing > joins[0].agreeing) {
      return;
    }
  }
  loops = std::move(grown);
}

}  // namespace

Loop match_in_space(const Submap& a, const Submap& b, const Pose& world_from_a,
                    const Pose& world_from_b) {
  Loop loop =
      SubmapPair(a, b, world_from_a, world_from_b)
          .align_recognised(
              world_from_a.inverse() * world_from_b,
              {.level = 1.5, .height = PieceJoiningOptions().pair_height, .heading = radians(10)});
  if (loop.status == LoopStatus::kFreeSpace) loop.status = LoopStatus::kUnconfirmed;
  if (loop.conflict > kPlainConflict) loop.status = LoopStatus::kFreeSpace;
  return loop;
}

std::vector<Loop> join_pieces(const Odometry& odometry, std::span<const Submap> submaps,
                              const LoopRules& rules, const SubmapMatch& match,
                              const PieceJoiningOptions& options) {
  if (odometry.breaks.empty()) return {};
  const PieceJoiner joiner(odometry, submaps, rules, match, options);
  std::vector<Loop> joins;
  for (const ManualLoop& wish : rules.manual()) {
    if (wish.action == ManualLoop::Action::kAdd && wish.a_from_b)
      joins.push_back(forced_loop(wish));
  }
  for (size_t later = 1; later <= odometry.breaks.size(); ++later) {
    const std::vector<WalkPiece> pieces = lay_out_pieces(odometry, joins).pieces;
    std::vector<Join> found;
    for (size_t earlier = 0; earlier < later; ++earlier) {
      if (pieces[earlier].part != pieces[later].part)
        std::ranges::copy(joiner.joins_of(earlier, later), std::back_inserter(found));
    }
    add_unless_ambiguous(std::move(found), odometry, joins);
  }
  return joins;
}

}  // namespace packmap
