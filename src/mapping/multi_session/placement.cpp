#include "mapping/multi_session/placement.h"

#include <fmt/ranges.h>

#include "common/base/parallel.h"
#include "packmap/error.h"
#include "registration/icp.h"

namespace packmap {
namespace {

constexpr size_t kMaxVerifiedSubmaps = 40;
constexpr size_t kVerificationSample = 500;
constexpr size_t kMinAgreeing = 3;
constexpr size_t kMinTieSupport = 8;
constexpr double kMaxContradictingRatio = 0.25;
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

Vector3d start_of(const Walk& walk) { return walk.path.poses()[0].world_from_body.translation; }

}  // namespace

bool Placement::is_convincing(size_t submaps) const {
  return agreeing >= std::clamp<size_t>(submaps, 1, kMinAgreeing) &&
         static_cast<double>(contradicting) <=
             kMaxContradictingRatio * static_cast<double>(agreeing);
}

MapMatcher::Opinion MapMatcher::opinion_of(const Submap& submap, const Pose& map_from_body) const {
  const IcpResult match =
      align(sample_normal_space(submap.surfels, kVerificationSample), index_, map_from_body,
            {.reach = 0.2, .tolerance = strictness_.tolerance, .max_iterations = 12});
  Opinion opinion{match.target_from_source, match.inlier_ratio,
                  obstacles_.blocked_ratio(submap, match.target_from_source)};
  opinion.agrees =
      opinion.overlap > strictness_.min_overlap && opinion.conflict < strictness_.max_conflict &&
      match.weakest_support >= kMinTieSupport &&
      (opinion.map_from_body.translation - map_from_body.translation).norm() < kFarthestTie;
  return opinion;
}

std::optional<Pose> MapMatcher::tie(const Submap& submap, const Pose& map_from_body) const {
  const Opinion opinion = opinion_of(submap, map_from_body);
  return opinion.agrees ? std::optional(opinion.map_from_body) : std::nullopt;
}

std::optional<size_t> MapMatcher::correspondence_of(const Surfel& surfel, double reach,
                                                    double depth) const {
  const Surfel& known =
      *index_.nearest(surfel.position.cast<double>(), surfel.normal.cast<double>());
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
  Placement placement{map_from_pivot * Pose{.translation = -guess.pivot}};
  std::vector<Opinion> opinions(std::min(walk.submaps.size(), kMaxVerifiedSubmaps));
  for_each_index(opinions.size(), [&](size_t i) {
    const Submap& submap = walk.submaps[i * walk.submaps.size() / opinions.size()];
    opinions[i] = opinion_of(submap, placement.map_from_walk * walk.path.at(submap.time));
  });
  for (const Opinion& opinion : opinions) {
    if (opinion.agrees) {
      ++placement.agreeing;
      placement.score += opinion.overlap;
    } else if (opinion.conflict > kClearConflict * strictness_.max_conflict) {
      ++placement.contradicting;
    }
  }
  return placement;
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
  std::erase_if(placements,
                [&](const Placement& one) { return !one.is_convincing(walk.submaps.size()); });
  if (placements.empty()) return std::nullopt;
  Placement best = std::ranges::max(placements, {}, &Placement::score);
  for (const Placement& rival : placements) {
    const Vector3d here = best.map_from_walk * start_of(walk) + origin;
    const Vector3d there = rival.map_from_walk * start_of(walk) + origin;
    const bool differs =
        (here - there).norm() > 1 ||
        best.map_from_walk.rotation.angularDistance(rival.map_from_walk.rotation) > radians(10);
    if (differs && rival.score > kRivalScoreRatio * best.score) {
      throw DataError(
          fmt::format("the match is ambiguous: the walk fits about as well if it starts at "
                      "({:.1f}) as at ({:.1f}). Say where it starts {}",
                      fmt::join(here, ", "), fmt::join(there, ", "), hint));
    }
  }
  return best;
}

std::string reason_for_refusal(std::span<const Placement> placements) {
  if (placements.empty()) return "none of its floors with their walls is found there";
  const Placement best = std::ranges::max(placements, {}, &Placement::score);
  return fmt::format(
      "where it fits best, {} of its pieces agree, and {} see through walls that stand there",
      best.agreeing, best.contradicting);
}

}  // namespace packmap
