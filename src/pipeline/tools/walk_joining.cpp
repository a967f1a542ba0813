#include "pipeline/tools/walk_joining.h"

#include "pipeline/tools/walk_coordinates.h"
#include "pipeline/tools/walk_matching.h"

namespace packmap {
namespace {

class WalkJoiner {
 public:
  WalkJoiner(std::span<const FinishedWalk> walks, std::span<const std::optional<Vector3d>> hints,
             const Path& cache)
      : walks_(walks), hints_(hints), cache_(cache), joining_{{Pose()}} {
    joining_.site_from_walk.resize(walks.size());
  }

  /// Tries each walk that has no place yet, and tells whether one got it.
  bool grow(const Progress& progress) {
    joining_.refusals.clear();
    bool has_grown = false;
    for (size_t i = 1; i < walks_.size(); ++i) {
      if (joining_.site_from_walk[i]) continue;
      progress.report(i, walks_.size());
      try {
        joining_.site_from_walk[i] = place(i);
        has_grown = true;
      } catch (const DataError& error) {
        joining_.refusals.push_back(walks_[i].folder().string() + ": " + error.what());
      }
    }
    return has_grown;
  }

  /// Places one such walk by whatever coordinates it has.
  bool fall_back() {
    for (size_t i = 1; i < walks_.size(); ++i) {
      const std::optional<CoordinateGuess> guess =
          joining_.site_from_walk[i] ? std::nullopt : guess_for(i);
      if (!guess) continue;
      joining_.site_from_walk[i] = guess->other_from_walk;
      joining_.by_coordinates.push_back(i);
      return true;
    }
    return false;
  }

  [[nodiscard]] const Joining& joining() const { return joining_; }

 private:
  /// In the site's frame, by the first placed walk that has coordinates.
  [[nodiscard]] std::optional<CoordinateGuess> guess_for(size_t number) const {
    for (size_t other = 0; other < walks_.size(); ++other) {
      const std::optional<Pose>& pose = joining_.site_from_walk[other];
      std::optional<CoordinateGuess> guess =
          pose ? guess_by_coordinates(walks_[number], walks_[other]) : std::nullopt;
      if (!pose || !guess) continue;
      guess->other_from_walk = *pose * guess->other_from_walk;
      return guess;
    }
    return std::nullopt;
  }

  [[nodiscard]] Pose place(size_t number) const {
    const std::optional<CoordinateGuess> guess = guess_for(number);
    if (guess && guess->is_sure()) return guess->other_from_walk;
    const Walk walk = walks_[number].load(cache_);
    std::vector<Placement> placements =
        placements_in_site(number, walk, walks_, hints_[number], joining_.site_from_walk, cache_);
    // A match far from where the fixes put the walk is with a look-alike.
    std::erase_if(placements, [&](const Placement& one) {
      const Vector3d& start = walks_[number].start();
      return guess && guess->is_named &&
             (one.map_from_walk * start - guess->other_from_walk * start).norm() >
                 3 + 5 * guess->sigma;
    });
    const std::optional<Placement> best =
        choose_placement(placements, walk, walks_[0].ground().origin, "in the site's hints.csv");
    if (!best)
      throw DataError("it overlaps none of the site's walks: " + reason_for_refusal(placements) +
                      ". Is it of another building?");
    return best->map_from_walk;
  }

  std::span<const FinishedWalk> walks_;
  std::span<const std::optional<Vector3d>> hints_;
  const Path& cache_;
  Joining joining_;
};

}  // namespace

Joining join_walks(std::span<const FinishedWalk> walks,
                   std::span<const std::optional<Vector3d>> hints, const Path& cache,
                   const Progress& progress) {
  WalkJoiner joiner(walks, hints, cache);
  // A walk may overlap only one that comes after it.
  while (joiner.grow(progress) || joiner.fall_back()) {
  }
  return joiner.joining();
}

}  // namespace packmap
