#include "loop_closure/verification/continuation.h"

#include "common/base/parallel.h"
#include "common/geometry/pieces.h"
#include "loop_closure/verification/submap_pair.h"

namespace packmap {
namespace {

// In submaps. Over so few the odometry is good enough to start ICP from.
constexpr ptrdiff_t kFollowedSubmaps = 10;
constexpr ptrdiff_t kSubmapsAroundLastFit = 3;
constexpr size_t kContradictionsThatEndIt = 2;
constexpr double kSameRoom = 3;  // m
constexpr DriftBounds kDriftOfAStep{.level = 0.5, .height = 0.3, .heading = radians(3)};

/// Whether the odometry says itself that it may have slipped in that time.
bool may_have_slipped(const Odometry& odometry, TimeRange range) {
  const auto is_within = [&](const UnconstrainedStretch& stretch) {
    return common_part(stretch.range, range).seconds() > 0;
  };
  return meets_a_break(odometry.breaks, range) ||
         std::ranges::any_of(odometry.unconstrained_stretches, is_within);
}

/// The two visits side by side, from one submap of the later to the next.
class Follower {
 public:
  Follower(const Loop& loop, const Odometry& odometry, std::span<const Submap> submaps,
           const LoopAgreement& agreement)
      : odometry_(odometry),
        submaps_(submaps),
        agreement_(agreement),
        widening_(widening_of(loop)),
        last_fit_(loop) {}

  /// `direction` is 1 for forwards and -1 for backwards.
  Consensus follow(ptrdiff_t direction) {
    Consensus consensus;
    size_t in_a_row = 0;
    const ptrdiff_t start = index_of(last_fit_.time_b);
    for (ptrdiff_t step = 1; step <= kFollowedSubmaps && in_a_row < kContradictionsThatEndIt;
         ++step) {
      const std::optional<Loop> match = match_at(start + direction * step);
      if (!match) break;
      if (contradicts(*match)) {
        ++consensus.contradicting;
        ++in_a_row;
      } else if (match->status == LoopStatus::kAccepted) {
        last_fit_ = *match;
        if (match->conflict > widening_ * kEvidenceAnywhere.conflict) continue;
        ++consensus.agreeing;
        in_a_row = 0;
      }
    }
    return consensus;
  }

 private:
  [[nodiscard]] bool contradicts(const Loop& match) const {
    if (match.status == LoopStatus::kFreeSpace)
      return match.conflict > widening_ * kEvidenceNearby.conflict;
    const bool fits = match.status == LoopStatus::kAccepted || match.status == LoopStatus::kTooFar;
    return fits && agreement_.compare(last_fit_, match) == LoopAgreement::Opinion::kDisagrees;
  }

  [[nodiscard]] ptrdiff_t index_of(Time time) const {
    return std::ranges::lower_bound(submaps_, time, {}, &Submap::time) - submaps_.begin();
  }

  [[nodiscard]] const Submap& submap(ptrdiff_t index) const { return submaps_.begin()[index]; }

  [[nodiscard]] bool is_tracked_since(Time time, const Submap& next) const {
    return !may_have_slipped(odometry_,
                             {std::min(time, next.span.begin), std::max(time, next.span.end)});
  }

  /// The submap of the earlier visit that lies nearest. Null if the two ways have parted.
  [[nodiscard]] const Submap* earlier_at(const Vector3d& position, const Submap& b) const {
    const ptrdiff_t last = index_of(last_fit_.time_a);
    const Submap* nearest = nullptr;
    double least = kSameRoom;
    for (ptrdiff_t i = std::max<ptrdiff_t>(last - kSubmapsAroundLastFit, 0);
         i <= last + kSubmapsAroundLastFit && i < std::ssize(submaps_); ++i) {
      const double distance =
          (odometry_.trajectory.at(submap(i).time).translation - position).norm();
      if (distance >= least || submap(i).span.end > b.span.begin) continue;
      nearest = &submap(i);
      least = distance;
    }
    return nearest;
  }

  /// Nothing if there is no way to tell.
  [[nodiscard]] std::optional<Loop> match_at(ptrdiff_t index) const {
    if (index < 0 || index >= std::ssize(submaps_)) return std::nullopt;
    const Submap& b = submap(index);
    const Trajectory& path = odometry_.trajectory;
    const Pose world_from_b = path.at(last_fit_.time_a) * last_fit_.a_from_b *
                              path.at(last_fit_.time_b).inverse() * path.at(b.time);
    const Submap* a = earlier_at(world_from_b.translation, b);
    if (a == nullptr || !is_tracked_since(last_fit_.time_a, *a) ||
        !is_tracked_since(last_fit_.time_b, b))
      return std::nullopt;
    return SubmapPair(*a, b, path.at(a->time), world_from_b).align_directly(kDriftOfAStep);
  }

  const Odometry& odometry_;
  std::span<const Submap> submaps_;
  const LoopAgreement& agreement_;
  double widening_;
  Loop last_fit_;
};

}  // namespace

Consensus follow_loop(const Loop& loop, const Odometry& odometry, std::span<const Submap> submaps,
                      const LoopAgreement& agreement) {
  Consensus after;
  Consensus before;
  run_both([&] { after = Follower(loop, odometry, submaps, agreement).follow(1); },
           [&] { before = Follower(loop, odometry, submaps, agreement).follow(-1); });
  return {.agreeing = 1 + after.agreeing + before.agreeing,
          .contradicting = after.contradicting + before.contradicting};
}

}  // namespace packmap
