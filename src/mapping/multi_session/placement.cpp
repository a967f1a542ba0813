#include "mapping/multi_session/placement.h"

#include <fmt/ranges.h>

#include "packmap/error.h"
#include "registration/icp.h"

namespace packmap {
namespace {

constexpr size_t kMaxVerifiedSubmaps = 40;
constexpr size_t kVerificationSample = 500;

constexpr double kMinTieSupport = 8;

// Moved furniture can block a little more than a tie may have.
constexpr double kClearConflict = 1.3;
constexpr double kFarthestTie = 0.6;
constexpr double kRivalScoreRatio = 0.9;
constexpr double kHintReach = 5;
constexpr double kHintHeight = 1.5;

/// Of the submaps within reach of the pivot, about the pivot.
std::vector<Surfel> sample_near(const Walk& walk, const Vector3d& pivot, double reach) {
  std::vector<Surfel> near;
  for (const Submap& submap : walk.submaps) {
    const Pose body = Pose{.translation = -pivot} * walk.path.at(submap.time);
    for (size_t i = 0; body.translation.norm() < reach && i < submap.surfels.size(); i += 11)
      near.push_back(body * submap.surfels[i]);
  }
  return sample_normal_space(near, 2 * kVerificationSample);
}

double score_of(const Placement& placement) { return placement.consensus.score; }

Vector3d start_of(const Walk& walk) { return walk.path.poses()[0].world_from_body.translation; }

}  // namespace

Loop MapMatcher::match(const Submap& submap, const Pose& map_from_body) const {
  const IcpResult icp =
      align(sample_normal_space(submap.surfels, kVerificationSample), index_, map_from_body,
            {.reach = 0.2, .tolerance = strictness_.tolerance, .max_iterations = 12});
  Loop loop{
      .a_from_b = icp.target_from_source,
      .overlap = icp.inlier_ratio,
      .conflict = obstacles_.blocked_ratio(submap, Obstacles(submap), icp.target_from_source)};
  loop.status = verify_match({.overlap = loop.overlap,
                              .conflict = loop.conflict,
                              .support = static_cast<double>(icp.weakest_support)},
                             {.overlap = strictness_.min_overlap,
                              .conflict = strictness_.max_conflict,
                              .support = kMinTieSupport});
  if (loop.status == LoopStatus::kFreeSpace) loop.status = LoopStatus::kUnconfirmed;
  if ((loop.a_from_b.translation - map_from_body.translation).norm() >= kFarthestTie)
    loop.status = LoopStatus::kTooFar;
  if (loop.conflict > kClearConflict * strictness_.max_conflict)
    loop.status = LoopStatus::kFreeSpace;
  return loop;
}

std::optional<Pose> MapMatcher::tie(const Submap& submap, const Pose& map_from_body) const {
  const Loop loop = match(submap, map_from_body);
  return loop.status == LoopStatus::kAccepted ? std::optional(loop.a_from_b) : std::nullopt;
}

std::optional<size_t> MapMatcher::correspondence_of(const Surfel& surfel, double reach,
                                                    double depth) const {
  const Surfel& known =
      *index_.nearest(surfel.position.cast<double>(), surfel.normal.cast<double>(), {});
  const Vector3f offset = surfel.position - known.position;
  if (known.normal.dot(surfel.normal) < 0.95 || offset.norm() > reach ||
      std::abs(known.normal.dot(offset)) > depth)
    return std::nullopt;
  return &known - map_.surfels.data();
}

Placement MapMatcher::verify(const Walk& walk, const PlacementGuess& guess) const {
  Pose map_from_pivot = guess.map_from_walk * Pose{.translation = guess.pivot};
  // A wrong heading grows with the distance, so the walk is taken in from the pivot outwards.
  for (const auto& [extent, reach] : {std::pair{8.0, 3.0}, {25.0, 2.0}, {1e6, 1.5}})
    map_from_pivot = align(sample_near(walk, guess.pivot, extent), index_, map_from_pivot,
                           {.reach = reach * map_.voxel_m, .tolerance = strictness_.tolerance})
                         .target_from_source;
  const Pose map_from_walk = map_from_pivot * Pose{.translation = -guess.pivot};
  const size_t count = std::min(walk.submaps.size(), kMaxVerifiedSubmaps);
  return {map_from_walk, gather_consensus(count, [&](size_t i) {
            const Submap& submap = walk.submaps[i * walk.submaps.size() / count];
            return match(submap, map_from_walk * walk.path.at(submap.time));
          })};
}

void keep_starting_near(const Vector3d& hint, const Walk& walk,
                        std::vector<PlacementGuess>& guesses) {
  std::erase_if(guesses, [&](const PlacementGuess& guess) {
    const Vector3d gap = guess.map_from_walk * start_of(walk) - hint;
    return gap.head<2>().norm() > kHintReach || std::abs(gap.z()) > kHintHeight;
  });
}

std::optional<Placement> choose_placement(std::vector<Placement> placements, const Walk& walk,
                                          const Vector3d& origin, std::string_view hint) {
  std::erase_if(placements, [&](const Placement& one) {
    return !one.consensus.is_convincing(walk.submaps.size());
  });
  if (placements.empty()) return std::nullopt;
  Placement best = std::ranges::max(placements, {}, score_of);
  for (const Placement& rival : placements) {
    const Vector3d here = best.map_from_walk * start_of(walk) + origin;
    const Vector3d there = rival.map_from_walk * start_of(walk) + origin;
    const bool differs = !are_one_hypothesis(best.map_from_walk, rival.map_from_walk,
                                             start_of(walk), 1, radians(10));
    if (differs && rival.consensus.score > kRivalScoreRatio * best.consensus.score) {
      throw DataError(
          fmt::format("the match is ambiguous: the walk fits about as well if it starts at "
                      "({:.1f}) as at ({:.1f}). Say where it starts {}",
                      fmt::join(here, ", "), fmt::join(there, ", "), hint));
    }
  }
  return best;
}

std::string reason_for_refusal(std::span<const Placement> placements) {
  if (placements.empty()) return "none of its walls, rock or trunks is found there";
  const Placement best = std::ranges::max(placements, {}, score_of);
  return fmt::format(
      "where it fits best, {} of its pieces agree, and {} see through walls that stand there",
      best.consensus.agreeing, best.consensus.contradicting);
}

}  // namespace packmap
