#include "loop_closure/search/loop_search.h"

#include "common/base/parallel.h"
#include "loop_closure/place_recognition/place_recognition.h"
#include "loop_closure/search/drift_model.h"
#include "loop_closure/verification/agreement.h"
#include "loop_closure/verification/submap_pair.h"
#include "optimization/pose_graph/walk_graph.h"

namespace packmap {
namespace {

constexpr double kWorthSolving = 0.05;
constexpr size_t kLookAlikesToTry = 4;
constexpr double kMinPlaceSupport = 0.45;
constexpr size_t kConfirmationsOfARecognition = 2;

std::vector<Time> node_times(std::span<const Submap> submaps, std::span<const ManualLoop> manual) {
  std::vector<Time> times;
  for (const Submap& submap : submaps) times.push_back(submap.time);
  for (const ManualLoop& loop : manual) times.insert(times.end(), {loop.time_a, loop.time_b});
  return times;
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
      if (!revisit(submaps_[i], drifts)) recognise(i, drifts);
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

  /// Near where the path says. Returns whether the place was found, or must not be.
  bool revisit(const Submap& b, const std::vector<double>& drifts) {
    const Submap* a = nearest_earlier(b, drifts);
    if (a == nullptr) return false;
    const Pose& world_from_a = graph_.pose_at(a->time);
    const Pose& world_from_b = graph_.pose_at(b.time);
    if (rules_.is_forbidden(a->time, b.time)) {
      loops_.push_back(
          {a->time, b.time, world_from_a.inverse() * world_from_b, LoopStatus::kForbidden});
      return true;
    }
    const DriftBounds expected = drift_between(*a, b, drifts).expected();
    const DriftBounds possible = drift_between(*a, b, drifts).possible();
    const SubmapPair pair(*a, b, world_from_a, world_from_b);
    Loop loop = pair.align_directly(expected);
    if (loop.status != LoopStatus::kAccepted && possible.level > 2 * expected.level) {
      const Loop found = pair.search(possible);
      if (found.status == LoopStatus::kAccepted || found.status == LoopStatus::kAmbiguous)
        loop = found;
    }
    const bool is_surprising = loop.status == LoopStatus::kAccepted && !pair.within(loop, expected);
    if (is_surprising && !confirm(loop, 1)) loop.status = LoopStatus::kUnconfirmed;
    keep(loop);
    return loop.status == LoopStatus::kAccepted || loop.status == LoopStatus::kUnconfirmed;
  }

  /// The earlier submaps that look most like this one, of those that a lost walk may be at.
  [[nodiscard]] std::vector<size_t> look_alikes(size_t b, const std::vector<double>& drifts) const {
    std::vector<size_t> alike;
    for (size_t a = 0; a < b; ++a) {
      const Time time = submaps_[a].time;
      const double metres = drifts[graph_.node_at(time)];
      const DriftBounds bounds = drift_between(submaps_[a], submaps_[b], drifts).when_lost();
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
    std::vector<Loop> fits;
    map_in_order(
        alike.size(), {}, [&](size_t i) { return fits_between(alike[i], b, drifts); },
        [&](const std::vector<Loop>& some) { std::ranges::copy(some, std::back_inserter(fits)); });
    if (fits.empty()) return;
    Loop best = std::ranges::max(fits, {}, &Loop::overlap);
    const auto puts_it_elsewhere = [&](const Loop& other) {
      return (graph_.pose_at(other.time_a) * other.a_from_b.translation -
              graph_.pose_at(best.time_a) * best.a_from_b.translation)
                 .norm() > 1;
    };
    if (std::ranges::any_of(fits, puts_it_elsewhere)) {
      best.status = LoopStatus::kAmbiguous;
    } else if (!confirm(best, kConfirmationsOfARecognition)) {
      best.status = LoopStatus::kUnconfirmed;
    }
    keep(best);
  }

  /// A loop that bends the path far must wait for others that ask for the same.
  bool confirm(const Loop& loop, size_t needed) {
    std::vector<Loop*> confirmations;
    for (Loop& other : loops_) {
      if (other.status == LoopStatus::kUnconfirmed &&
          agreement_.compare(loop, other) == LoopAgreement::Opinion::kAgrees)
        confirmations.push_back(&other);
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
};

}  // namespace

std::vector<Loop> find_loops(const Odometry& odometry, std::span<const Submap> submaps,
                             const LoopRules& rules, const LoopSearchOptions& options,
                             const Progress& progress) {
  return LoopSearch(odometry, submaps, rules, options).run(progress);
}

}  // namespace packmap
