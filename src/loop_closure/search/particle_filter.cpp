#include "loop_closure/search/particle_filter.h"

#include "common/geometry/pieces.h"
#include "common/geometry/random.h"
#include "optimization/pose_graph/pose_graph2.h"

namespace packmap {
namespace {

constexpr size_t kParticles = 8;
constexpr size_t kMinPlacesApart = 4;
constexpr size_t kMaxPassesTried = 3;
// Within this, ICP alone finds the match, and no other is plausible.
constexpr double kSureTranslation = 0.7;
constexpr double kSureRotation = radians(4);
// Weights are log-likelihoods. A hypothesis that jumps pays this, and must earn it back by the next
// revisits.
constexpr double kCostOfLeap = 3;
// A quarter of what a Gaussian would ask, since slipping wheels and scans have long tails.
constexpr double kCostAtBounds = 2;
constexpr double kGainOfOverlap = 4;
constexpr double kCostOfConflict = 15;
constexpr double kHopeless = 15;

struct Particle {
  std::vector<Pose2> poses;
  std::vector<Pose2Edge> edges;
  std::vector<Loop> loops;
  double weight = 0;
};

/// An earlier place that the newest may be near, and how far off that guess may be.
struct Revisit {
  size_t place = 0;
  Vector3d bounds;  ///< in x, y and heading

  [[nodiscard]] bool is_sure() const {
    return bounds.head<2>().maxCoeff() < kSureTranslation && bounds.z() < kSureRotation;
  }
};

/// The newest pose is held, so that each other's covariance is relative to it.
PoseGraph2 graph_of(const Particle& particle) {
  const Pose2Prior held{particle.poses.size() - 1,
                        {particle.poses.back(), pose2_information(1e-3, 1e-4)}};
  return {particle.poses, particle.edges, std::span(&held, 1)};
}

void settle(Particle& particle) {
  for (int i = 0; i < 10 && graph_of(particle).step(particle.poses) > 0.02; ++i) {
  }
}

/// Whether two particles see their newest place alike from each earlier one.
bool are_twins(const Particle& one, const Particle& other) {
  for (size_t i = 0; i < one.poses.size(); ++i) {
    const Pose2 here = one.poses.back().inverse() * one.poses[i];
    const Vector3d gap = here - other.poses.back().inverse() * other.poses[i];
    if (gap.head<2>().norm() > 0.4 + 0.02 * here.position.norm()) return false;
  }
  return true;
}

class ParticleFilter {
 public:
  ParticleFilter(const Odometry& odometry, std::span<const Submap> submaps, const LoopRules& rules,
                 const LevelLoopOptions& options)
      : options_(options), odometry_(odometry), rules_(rules) {
    places_.reserve(submaps.size());
    for (const Submap& submap : submaps)
      places_.emplace_back(submap, odometry.trajectory.at(submap.time));
  }

  std::vector<Loop> run(const Progress& progress) {
    std::vector<Particle> particles{{.poses = {Pose2()}}};
    for (size_t b = 1; b < places_.size(); ++b) {
      progress.report(b, places_.size());
      std::vector<Particle> children;
      for (Particle& particle : particles) {
        move(particle, b);
        observe(std::move(particle), children);
      }
      particles = resample(std::move(children));
    }
    return std::ranges::max(particles, {}, &Particle::weight).loops;
  }

 private:
  [[nodiscard]] Pose2 odometry_step(size_t a, size_t b) const {
    return {(places_[b].pose.translation - places_[a].pose.translation).head<2>()};
  }

  [[nodiscard]] size_t place_at(Time time) const {
    return std::ranges::lower_bound(places_.begin(), places_.end() - 1, time, {},
                                    &LevelPlace::time) -
           places_.begin();
  }

  void move(Particle& particle, size_t b) const {
    const Matrix6d growth = covariance_at(odometry_.covariances, places_[b].time) -
                            covariance_at(odometry_.covariances, places_[b - 1].time);
    const std::array level = {3, 4, 2};
    // A piece was laid out by one loop, which the next may correct.
    const bool crosses_a_break =
        meets_a_break(odometry_.breaks, {places_[b - 1].time, places_[b].time});
    const Matrix3d covariance =
        crosses_a_break ? Matrix3d(pose2_information(0.3, radians(1.5)).inverse())
                        : growth(level, level) + pose2_information(0.005, 1e-3).inverse();
    particle.poses.push_back(particle.poses.back() * odometry_step(b - 1, b));
    particle.edges.push_back({b - 1, b, {odometry_step(b - 1, b), covariance.inverse()}});
    for (const ManualLoop& wish : rules_.manual()) {
      if (wish.action == ManualLoop::Action::kAdd &&
          place_at(std::max(wish.time_a, wish.time_b)) == b)
        impose(wish.a_from_b ? forced_loop(wish) : match_same_place(wish), particle);
    }
  }

  [[nodiscard]] bool may_meet(size_t a, size_t b) const {
    return std::abs((places_[a].pose.translation - places_[b].pose.translation).z()) <
               options_.same_floor_height &&
           !rules_.are_storeys_apart(places_[a].time, places_[b].time) &&
           !rules_.is_forbidden(places_[a].time, places_[b].time);
  }

  [[nodiscard]] Loop match_same_place(const ManualLoop& wish) const {
    const LevelPlace& a = places_[place_at(wish.time_a)];
    const LevelPlace& b = places_[place_at(wish.time_b)];
    const std::vector<Icp2Result> found =
        match_genetically(b.walls, WallIndex(a.walls), {},
                          {options_.revisit_reach, options_.revisit_reach, kPi / 4}, 1);
    Loop loop = as_loop(a, b, found.empty() ? VerifiedMatch() : verify(a, b, found[0]));
    loop.manual = true;
    return loop;
  }

  void impose(const Loop& loop, Particle& particle) const {
    particle.loops.push_back(loop);
    if (loop.status != LoopStatus::kAccepted) return;
    const size_t a = place_at(loop.time_a);
    const size_t b = place_at(loop.time_b);
    const Pose shift = odometry_.trajectory.at(loop.time_a) * loop.a_from_b *
                       odometry_.trajectory.at(loop.time_b).inverse();
    const Pose2 a_from_b{
        (shift * places_[b].pose.translation - places_[a].pose.translation).head<2>(),
        log_rotation(shift.rotation).z()};
    if (a != b)
      particle.edges.push_back(
          {a, b, {a_from_b, pose2_information(kLevelLoopSigma, kLevelLoopSigmaRad)}});
    settle(particle);
  }

  /// The nearest place of each earlier pass that the particle's uncertainty lets it be near.
  [[nodiscard]] std::vector<Revisit> revisits(const Particle& particle) const {
    const size_t b = particle.poses.size() - 1;
    const auto distance = [&](size_t a) {
      return may_meet(a, b) ? (particle.poses[a].position - particle.poses[b].position).norm()
                            : std::numeric_limits<double>::infinity();
    };
    const PoseGraph2 graph = graph_of(particle);
    std::vector<Revisit> found;
    for (size_t a = 0; a + kMinPlacesApart <= b; ++a) {
      if (distance(a) >
              options_.revisit_reach + options_.max_drift_per_submap * static_cast<double>(b - a) ||
          distance(a) > distance(a + 1) || (a > 0 && distance(a) >= distance(a - 1)))
        continue;
      const Revisit revisit{a,
                            (options_.search_sigmas * graph.covariance(a).diagonal().cwiseSqrt())
                                .cwiseMin(Vector3d(options_.widest_search, options_.widest_search,
                                                   options_.widest_search_rad))};
      if (distance(a) < options_.revisit_reach + 0.7 * revisit.bounds.head<2>().maxCoeff())
        found.push_back(revisit);
    }
    // The least sure tells most, and the nearest matches best.
    std::ranges::stable_sort(found, {}, [&](const Revisit& one) {
      return distance(one.place) - (one.is_sure() ? 0 : options_.revisit_reach / 2);
    });
    found.resize(std::min(found.size(), kMaxPassesTried));
    return found;
  }

  [[nodiscard]] VerifiedMatch match(size_t a, size_t b, const Pose2& guess) const {
    const Pose2Gaussian loose{guess, pose2_information(kSureTranslation, kSureRotation)};
    return verify(places_[a], places_[b],
                  match_fractionally(places_[b].walls, WallIndex(places_[a].walls), loose,
                                     {.reach = 0.5, .max_steps = 30}));
  }

  /// Weighs the particle by how the two places fit, and ties them if that is well.
  void take(size_t a, const VerifiedMatch& verified, Particle& particle) const {
    const size_t b = particle.poses.size() - 1;
    particle.loops.push_back(as_loop(places_[a], places_[b], verified));
    particle.weight -= kCostOfConflict * std::min(verified.conflict, 0.25);
    if (verified.status == LoopStatus::kUnconstrained)
      particle.weight += kGainOfOverlap * verified.match.overlap / 2;
    if (verified.status != LoopStatus::kAccepted) return;
    particle.weight += kGainOfOverlap * verified.match.overlap;
    particle.edges.push_back({a,
                              b,
                              {verified.match.target_from_source.pose,
                               pose2_information(2 * kLevelLoopSigma, 2 * kLevelLoopSigmaRad)}});
    settle(particle);
  }

  /// A child for each way in which the newest place fits the particle's map about an unsure
  /// revisit.
  void leap(const Particle& particle, const Revisit& revisit,
            std::vector<Particle>& children) const {
    const size_t b = particle.poses.size() - 1;
    const auto reach = static_cast<size_t>(revisit.bounds.head<2>().maxCoeff() / 4);
    const size_t first = std::max(revisit.place, reach) - reach;
    const size_t last = std::min(revisit.place + reach, b - kMinPlacesApart);
    std::vector<WallPoint> map;
    for (size_t a = first; a <= last; ++a)
      std::ranges::copy(particle.poses[a] * places_[a].walls, std::back_inserter(map));
    const Vector3d bounds =
        revisit.bounds.cwiseMax(Vector3d(kSureTranslation, kSureTranslation, kSureRotation));
    for (const Icp2Result& found :
         match_genetically(places_[b].walls, WallIndex(map), particle.poses[b], bounds, b)) {
      const Pose2& pose = found.target_from_source.pose;
      const auto distance = [&](const Pose2& other) {
        return (other.position - pose.position).norm();
      };
      const auto nearest = std::ranges::min_element(
          std::span(particle.poses).subspan(first, last + 1 - first), {}, distance);
      const auto a = static_cast<size_t>(&*nearest - particle.poses.data());
      const VerifiedMatch verified = match(a, b, nearest->inverse() * pose);
      if (verified.status != LoopStatus::kAccepted || !may_meet(a, b)) continue;
      const Vector3d surprise = pose - particle.poses[b];
      Particle& child = children.emplace_back(particle);
      child.weight -= kCostOfLeap * std::min(surprise.head<2>().norm(), 1.0) +
                      surprise.cwiseQuotient(bounds).squaredNorm() * kCostAtBounds;
      take(a, verified, child);
    }
  }

  void observe(Particle particle, std::vector<Particle>& children) const {
    const size_t b = particle.poses.size() - 1;
    const std::vector<Revisit> all = revisits(particle);
    for (const Revisit& revisit : all) {
      if (!revisit.is_sure()) continue;
      const Pose2 guess = particle.poses[revisit.place].inverse() * particle.poses[b];
      VerifiedMatch verified = match(revisit.place, b, guess);
      if (verified.status == LoopStatus::kAccepted &&
          (verified.match.target_from_source.pose - guess).head<2>().norm() > kSureTranslation)
        verified.status = LoopStatus::kTooFar;
      take(revisit.place, verified, particle);
    }
    const auto unsure = std::ranges::find_if_not(all, &Revisit::is_sure);
    if (unsure != all.end()) leap(particle, *unsure, children);
    children.push_back(std::move(particle));
  }

  /// Without replacement, since a second copy of a choice adds nothing.
  std::vector<Particle> resample(std::vector<Particle> children) {
    std::ranges::stable_sort(children, std::greater(), &Particle::weight);
    const double best = children[0].weight;
    std::vector<Particle> distinct;
    for (Particle& child : children) {
      if (child.weight > best - kHopeless &&
          std::ranges::none_of(distinct,
                               [&](const Particle& kept) { return are_twins(kept, child); }))
        distinct.push_back(std::move(child));
    }
    for (size_t drawn = 1; drawn < std::min(distinct.size(), kParticles); ++drawn) {
      const std::span<Particle> rest = std::span(distinct).subspan(drawn);
      std::vector<double> keys(rest.size());
      std::ranges::transform(rest, keys.begin(),
                             [&](const Particle& one) { return one.weight + random_.gumbel(); });
      std::swap(rest[0], rest[std::ranges::max_element(keys) - keys.begin()]);
    }
    distinct.resize(std::min(distinct.size(), kParticles));
    return distinct;
  }

  LevelLoopOptions options_;
  const Odometry& odometry_;
  const LoopRules& rules_;
  std::vector<LevelPlace> places_;
  Random random_{1};
};

}  // namespace

std::vector<Loop> find_level_loops(const Odometry& odometry, std::span<const Submap> submaps,
                                   const LoopRules& rules, const Progress& progress,
                                   const LevelLoopOptions& options) {
  return ParticleFilter(odometry, submaps, rules, options).run(progress);
}

}  // namespace packmap
