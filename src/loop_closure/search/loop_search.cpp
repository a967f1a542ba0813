#include "loop_closure/search/loop_search.h"

#include "common/base/parallel.h"
#include "loop_closure/place_recognition/place_recognition.h"
#include "loop_closure/search/drift_model.h"
#include "loop_closure/search/search_pace.h"
#include "loop_closure/verification/agreement.h"
#include "loop_closure/verification/continuation.h"
#include "loop_closure/verification/submap_pair.h"
#include "optimization/pose_graph/walk_graph.h"

namespace packmap {
namespace {

constexpr double kWorthSolving = 0.05;
constexpr size_t kLookAlikesToTry = 4;
constexpr double kMinPlaceSupport = 0.45;
constexpr size_t kConfirmationsOfARecognition = 2;
// Many walks end where they began, so their last submaps are always searched.
constexpr size_t kLastSubmaps = 4;

std::vector<Time> node_times(std::span<const Submap> submaps, std::span<const ManualLoop> manual) {
  std::vector<Time> times;
  for (const Submap& submap : submaps) times.push_back(submap.time);
  for (const ManualLoop& loop : manual) times.insert(times.end(), {loop.time_a, loop.time_b});
  return times;
}

bool is_a_find(const Loop& loop) {
  return loop.status == LoopStatus::kAccepted || loop.status == LoopStatus::kUnconfirmed;
}

class LoopSearch {
 public:
  LoopSearch(const Odometry& odometry, std::span<const Submap> submaps, const LoopRules& rules,
             const LoopSearchOptions& options)
      : odometry_(odometry),
        submaps_(submaps),
        rules_(rules),
        options_(options),
        graph_(odometry, node_times(submaps, rules.manual())),
        agreement_(odometry.trajectory) {
    places_.reserve(submaps.size());
    map_in_order(
        submaps.size(), {},
        [&](size_t i) {
          return std::make_unique<Place>(submaps[i], odometry.trajectory.at(submaps[i].time));
        },
        [&](std::unique_ptr<Place> place) { places_.push_back(std::move(*place)); });
  }

  std::vector<Loop> run(const Progress& progress) {
    for (const ManualLoop& wish : rules_.manual()) {
      if (wish.action == ManualLoop::Action::kAdd) add_manual(wish);
    }
    for (size_t i = 0; i < submaps_.size(); ++i) {
      progress.report(i, submaps_.size());
      const std::vector<double> drifts = graph_.drift_distances(graph_.node_at(submaps_[i].time));
      if (!revisit(i, drifts)) recognise(i, drifts);
    }
    for (const size_t i : too_far_) {
      if (loops_[i].status != LoopStatus::kAccepted) loops_[i].status = LoopStatus::kTooFar;
    }
    agreement_.refuse_outvoted(loops_);
    return loops_;
  }

 private:
  [[nodiscard]] DriftModel drift_between(const Submap& a, const Submap& b,
                                         const std::vector<double>& drifts) const {
    return {odometry_, {a.time, b.time}, drifts[graph_.node_at(a.time)], options_};
  }

  /// Of the two stretches of path, so that a walk which ends just short of its start is closed too.
  [[nodiscard]] double closest_approach(const Submap& a, const Submap& b) const {
    const auto place = [&](const Submap& submap, Time time) {
      const Trajectory& path = odometry_.trajectory;
      return graph_.pose_at(submap.time) *
             (path.at(submap.time).inverse() * path.at(time).translation);
    };
    double least = (place(a, a.time) - place(b, b.time)).norm();
    if (&a == &submaps_.front() || &b == &submaps_.back()) {
      least = std::min(least, (place(a, a.span.begin) - place(b, b.span.end)).norm());
    }
    return least;
  }

  [[nodiscard]] const Submap* nearest_earlier(const Submap& b,
                                              const std::vector<double>& drifts) const {
    const Submap* nearest = nullptr;
    double least = std::numeric_limits<double>::infinity();
    for (const Submap& a : submaps_) {
      if (a.time >= b.time || agreement_.walked_between(a.time, b.time) < options_.min_length)
        break;
      const Vector3d offset =
          graph_.pose_at(a.time).translation - graph_.pose_at(b.time).translation;
      const DriftModel drift = drift_between(a, b, drifts);
      if (std::abs(offset.z()) > drift.when_lost().height || offset.norm() > least ||
          closest_approach(a, b) > options_.candidate_radius + drift.possible().level)
        continue;
      nearest = &a;
      least = offset.norm();
    }
    return nearest;
  }

  [[nodiscard]] bool is_due(const SearchPace& pace, size_t b) const {
    return pace.is_due(b) || b + kLastSubmaps >= submaps_.size();
  }

  /// Near where the path says. Returns whether the place was found, or must not be.
  bool revisit(size_t index, const std::vector<double>& drifts) {
    const Submap& b = submaps_[index];
    const Submap* a = nearest_earlier(b, drifts);
    if (a == nullptr) return false;
    if (rules_.is_forbidden(a->time, b.time)) {
      loops_.push_back({a->time, b.time, graph_.pose_at(a->time).inverse() * graph_.pose_at(b.time),
                        LoopStatus::kForbidden});
      return true;
    }
    const DriftModel drift = drift_between(*a, b, drifts);
    const bool is_long_shot =
        drift.is_vouched_for() &&
        closest_approach(*a, b) > options_.candidate_radius + drift.expected().level;
    if (is_long_shot && !is_due(long_shots_, index)) return false;
    const Loop loop = match_nearby(*a, b, drift);
    keep(loop);
    if (is_long_shot) long_shots_.note_search(index, is_a_find(loop));
    return is_a_find(loop);
  }

  Loop match_nearby(const Submap& a, const Submap& b, const DriftModel& drift) {
    const SubmapPair pair(a, b, graph_.pose_at(a.time), graph_.pose_at(b.time));
    Loop loop = pair.align_directly(drift.expected());
    if (loop.status != LoopStatus::kAccepted &&
        drift.possible().level > 2 * drift.expected().level) {
      const Loop found = pair.search(drift.possible());
      if (found.status == LoopStatus::kAccepted || found.status == LoopStatus::kAmbiguous)
        loop = found;
    }
    if (loop.status == LoopStatus::kAccepted && !pair.within(loop, drift.expected()))
      loop.status = second_opinion(loop, 1);
    // Where heading is hard to hold, as in a spiral stair, the path twists by more than its length
    // allows. Such a loop waits as a recognised one does, and must be closed while it is nearest.
    DriftBounds twisted = drift.when_lost();
    twisted.heading = std::max(twisted.heading, options_.max_drift_rad);
    if (loop.status == LoopStatus::kTooFar && is_striking(loop) && pair.within(loop, twisted)) {
      too_far_.push_back(loops_.size());
      loop.status = second_opinion(loop, kConfirmationsOfARecognition);
    }
    return loop;
  }

  /// The earlier submaps that look most like this one, of those that a lost walk may be at.
  [[nodiscard]] std::vector<size_t> look_alikes(size_t b, const std::vector<double>& drifts) const {
    std::vector<size_t> alike;
    for (size_t a = 0; a < b; ++a) {
      const Time time = submaps_[a].time;
      const double metres = drifts[graph_.node_at(time)];
      const DriftModel drift = drift_between(submaps_[a], submaps_[b], drifts);
      if (!is_due(recognitions_, b) && drift.is_vouched_for()) continue;
      const DriftBounds bounds = drift.when_lost();
      const Vector3d offset =
          graph_.pose_at(time).translation - graph_.pose_at(submaps_[b].time).translation;
      if (metres > 2 * options_.min_length &&
          offset.norm() < options_.candidate_radius + bounds.level &&
          std::abs(offset.z()) < bounds.height && !rules_.is_forbidden(time, submaps_[b].time)) {
        alike.push_back(a);
      }
    }
    std::ranges::stable_sort(alike, std::greater(),
                             [&](size_t a) { return places_[a].similarity(places_[b]); });
    alike.resize(std::min(alike.size(), kLookAlikesToTry));
    return alike;
  }

  /// The ways in which one submap lies on a look-alike.
  [[nodiscard]] std::vector<Loop> fits_between(size_t a, size_t b,
                                               const std::vector<double>& drifts) const {
    const std::vector<Place::Guess> guesses = places_[a].guesses(places_[b]);
    if (guesses[0].support < kMinPlaceSupport) return {};
    const SubmapPair pair(submaps_[a], submaps_[b], graph_.pose_at(submaps_[a].time),
                          graph_.pose_at(submaps_[b].time));
    const DriftBounds bounds = drift_between(submaps_[a], submaps_[b], drifts).when_lost();
    std::vector<Loop> fits;
    for (const Place::Guess& guess : guesses) {
      if (guess.support < kMinPlaceSupport) break;
      if (!pair.within({.a_from_b = guess.a_from_b}, {.level = bounds.level + 1,
                                                      .height = 2 * bounds.height,
                                                      .heading = bounds.heading + radians(5),
                                                      .tilt = bounds.tilt}))
        continue;
      const Loop loop = pair.align_recognised(guess.a_from_b, bounds);
      if (loop.status == LoopStatus::kAccepted) fits.push_back(loop);
    }
    return fits;
  }

  /// By the submaps alone, for a drift beyond the genetic search.
  void recognise(size_t b, const std::vector<double>& drifts) {
    const std::vector<size_t> alike = look_alikes(b, drifts);
    if (alike.empty()) return;
    std::vector<Loop> fits;
    map_in_order(
        alike.size(), {}, [&](size_t i) { return fits_between(alike[i], b, drifts); },
        [&](const std::vector<Loop>& some) { std::ranges::copy(some, std::back_inserter(fits)); });
    if (!fits.empty()) keep(best_of(fits));
    const bool has_found = !fits.empty() && is_a_find(loops_.back());
    if (has_found || recognitions_.is_due(b)) recognitions_.note_search(b, has_found);
  }

  Loop best_of(std::span<const Loop> fits) {
    Loop best = std::ranges::max(fits, {}, &Loop::overlap);
    const auto puts_it_elsewhere = [&](const Loop& other) {
      return (graph_.pose_at(other.time_a) * other.a_from_b.translation -
              graph_.pose_at(best.time_a) * best.a_from_b.translation)
                 .norm() > 1;
    };
    best.status = std::ranges::any_of(fits, puts_it_elsewhere)
                      ? LoopStatus::kAmbiguous
                      : second_opinion(best, kConfirmationsOfARecognition);
    return best;
  }

  /// On a loop that bends the path far. Among many rooms some look alike for a few submaps.
  LoopStatus second_opinion(const Loop& loop, size_t confirmations) {
    if (refutes_loop(follow_loop(loop, odometry_, submaps_, agreement_)))
      return LoopStatus::kInconsistent;
    return confirm(loop, confirmations) ? LoopStatus::kAccepted : LoopStatus::kUnconfirmed;
  }

  /// A loop that bends the path far must wait for others that ask for the same. Each need only
  /// agree with its neighbour, since the path goes on drifting between them.
  bool confirm(const Loop& loop, size_t needed) {
    std::vector<Loop*> confirmations;
    for (size_t i = 0; i <= confirmations.size(); ++i) {
      const Loop& known = i == 0 ? loop : *confirmations[i - 1];
      for (Loop& other : loops_) {
        if (other.status == LoopStatus::kUnconfirmed && other.time_b != loop.time_b &&
            std::ranges::count(confirmations, &other) == 0 &&
            agreement_.compare(known, other) == LoopAgreement::Opinion::kAgrees)
          confirmations.push_back(&other);
      }
    }
    if (confirmations.size() < needed) return false;
    for (Loop* confirmation : confirmations) {
      confirmation->status = LoopStatus::kAccepted;
      graph_.add_loop(*confirmation);
    }
    return true;
  }

  void keep(Loop loop) {
    if (loop.status == LoopStatus::kAccepted && rules_.contradicts_fixes(loop))
      loop.status = LoopStatus::kInconsistent;
    loops_.push_back(loop);
    if (loop.status != LoopStatus::kAccepted) return;
    const Pose gap =
        graph_.pose_at(loop.time_b).inverse() * graph_.pose_at(loop.time_a) * loop.a_from_b;
    graph_.add_loop(loop);
    if (gap.translation.norm() + 5 * log_rotation(gap.rotation).norm() > kWorthSolving)
      graph_.solve();
  }

  void add_manual(const ManualLoop& wish) {
    Loop loop = forced_loop(wish);
    if (!wish.a_from_b && !submaps_.empty()) loop = match_same_place(wish.time_a, wish.time_b);
    loop.manual = true;
    keep(loop);
  }

  /// The user says that the body was in about the same place at both times.
  [[nodiscard]] Loop match_same_place(Time time_a, Time time_b) const {
    const auto submap_near = [&](Time time) -> const Submap& {
      return *std::ranges::min_element(
          submaps_, {}, [&](const Submap& s) { return std::chrono::abs(s.time - time); });
    };
    const Submap& a = submap_near(time_a);
    const Submap& b = submap_near(time_b);
    const Trajectory& path = odometry_.trajectory;
    Pose world_from_b = path.at(b.time);
    world_from_b.translation += path.at(time_a).translation - path.at(time_b).translation;
    const SubmapPair pair(a, b, path.at(a.time), world_from_b);
    return pair.search({.level = options_.candidate_radius,
                        .height = options_.candidate_height,
                        .heading = 3 * options_.max_drift_rad});
  }

  const Odometry& odometry_;
  std::span<const Submap> submaps_;
  const LoopRules& rules_;
  LoopSearchOptions options_;
  WalkGraph graph_;
  LoopAgreement agreement_;
  std::vector<Place> places_;
  std::vector<Loop> loops_;
  /// Those that stay too far unless they are accepted, so that the report can name them.
  std::vector<size_t> too_far_;
  /// Of the searches that only succeed if the odometry is worse than it states.
  SearchPace long_shots_;
  SearchPace recognitions_;
};

}  // namespace

std::vector<Loop> find_loops(const Odometry& odometry, std::span<const Submap> submaps,
                             const LoopRules& rules, const LoopSearchOptions& options,
                             const Progress& progress) {
  return LoopSearch(odometry, submaps, rules, options).run(progress);
}

}  // namespace packmap
