#include "optimization/georeferencing/fix_fit.h"

#include "common/base/statistics.h"
#include "common/geometry/moments.h"
#include "common/geometry/pieces.h"
#include "common/geometry/walked_distance.h"
#include "optimization/georeferencing/fix_noise.h"
#include "optimization/georeferencing/level_fit.h"
#include "optimization/pose_graph/walk_graph.h"

namespace packmap {
namespace {

constexpr size_t kMinFixes = 5;
constexpr size_t kProposingFixes = 30;
constexpr size_t kJudgingFixes = 600;
constexpr double kWrongFixSigmas = 4;
// Of the length of the walk. A fix that misses by no more may yet be right, and the path wrong.
constexpr double kPossibleDriftRatio = 0.003;
constexpr double kLastGate = 0.02;  // m
constexpr double kClockReach = 1;   // s
constexpr double kClockStep = 0.004;
// In s. Over this time the fixes' slow errors cancel, and the walker's velocity changes.
constexpr double kClockBaseline = 1.3;
constexpr double kClearClockGain = 15;  // in chi-square
constexpr double kMaxHeadingSigma = radians(15);
constexpr double kMaxJoinHeadingSigma = radians(3);
// The path's own drift looks like this much scale.
constexpr double kScaleOfDrift = 1e-4;
constexpr double kMaxScaleError = 0.05;

Vector3d antenna_at(const Trajectory& path, const Receiver& receiver, size_t fix,
                    double delay = 0) {
  return path.at(receiver.fixes[fix].time + from_seconds(receiver.time_offset + delay)) *
         receiver.antenna_in_body;
}

/// Graduated non-convexity: the gate starts as wide as the path may have drifted, and is halved
/// each time that the path has been bent onto the fixes within it.
class FixFitter {
 public:
  FixFitter(const Odometry& walk, Receiver receiver)
      : walk_(walk), receiver_(std::move(receiver)), noise_(fixes()), beliefs_(fixes().size(), 1) {}

  std::optional<FixFit> run() {
    find_consensus();
    find_clock();
    std::vector<Vector3d> residuals = residuals_to(walk_.trajectory);
    noise_.measure_by_changes(residuals);
    double gate = 0.3 + kPossibleDriftRatio * WalkedDistance(walk_.trajectory).total();
    for (; gate > kLastGate; gate /= 2) {
      judge(residuals, gate);
      fit_rigidly();
      if (fit_.heading_sigma > kMaxHeadingSigma) return std::nullopt;
      residuals = residuals_to(bent_onto(walk_, anchors()));
      noise_.measure(residuals);
    }
    return conclude(residuals);
  }

 private:
  [[nodiscard]] const std::vector<LocalFix>& fixes() const { return receiver_.fixes; }
  [[nodiscard]] double weight(size_t fix) const {
    return beliefs_[fix] * noise_.independence(fix) / square(noise_.sigmas(fix).x());
  }
  [[nodiscard]] PointPair pair_of(size_t fix) const {
    return {antenna_at(walk_.trajectory, receiver_, fix), fixes()[fix].position, weight(fix)};
  }
  [[nodiscard]] Vector3d in_path(size_t fix) const {
    return fit_.earth_from_path.inverse() * fixes()[fix].position;
  }

  [[nodiscard]] std::vector<Vector3d> residuals_to(const Trajectory& path) const {
    std::vector<Vector3d> residuals(fixes().size());
    for (size_t i = 0; i < residuals.size(); ++i)
      residuals[i] = in_path(i) - antenna_at(path, receiver_, i);
    return residuals;
  }

  /// Each pair of some fixes proposes a fit, and the one with the least Cauchy cost wins.
  void find_consensus() {
    std::vector<PointPair> judges;
    std::vector<double> tolerances;
    for (size_t i = 0; i < fixes().size(); i += 1 + fixes().size() / kJudgingFixes) {
      judges.push_back(pair_of(i));
      tolerances.push_back(0.3 + noise_.sigmas(i).norm());
    }
    const size_t stride = 1 + judges.size() / kProposingFixes;
    double least = std::numeric_limits<double>::infinity();
    for (size_t a = 0; a < judges.size(); a += stride) {
      for (size_t b = 0; b < a; b += stride) {
        const Pose fit = fit_level(std::array{judges[a], judges[b]});
        double cost = 0;
        for (size_t i = 0; i < judges.size(); ++i)
          cost += std::log1p((fit * judges[i].on_path - judges[i].on_site).squaredNorm() /
                             square(tolerances[i]));
        if (cost < least) fit_.earth_from_path = fit;
        least = std::min(least, cost);
      }
    }
  }

  /// Of the short steps between fixes against the antenna's, if the fixes are this much later.
  [[nodiscard]] double cost_of_delay(double delay) const {
    double cost = 0;
    for (size_t a = 0; a < fixes().size(); a += 1 + fixes().size() / (3 * kJudgingFixes)) {
      const auto later = std::ranges::lower_bound(
          fixes(), fixes()[a].time + from_seconds(kClockBaseline), {}, &LocalFix::time);
      if (later == fixes().end() || to_seconds(later->time - fixes()[a].time) > 3 * kClockBaseline)
        continue;
      const auto b = static_cast<size_t>(later - fixes().begin());
      const Vector3d miss = in_path(b) - in_path(a) -
                            antenna_at(walk_.trajectory, receiver_, b, delay) +
                            antenna_at(walk_.trajectory, receiver_, a, delay);
      const double chi_square =
          miss.cwiseQuotient(noise_.sigmas(a) + noise_.sigmas(b)).squaredNorm();
      cost += 4 * std::log1p(chi_square / 2);
    }
    return cost;
  }

  void find_clock() {
    double least = cost_of_delay(0) - kClearClockGain;
    double best = 0;
    const auto steps = static_cast<int>(kClockReach / kClockStep);
    for (int step = -steps; step <= steps; ++step) {
      const double cost = cost_of_delay(step * kClockStep);
      if (cost < least) best = step * kClockStep;
      least = std::min(least, cost);
    }
    receiver_.time_offset += best;
  }

  /// Geman and McClure's weights.
  void judge(std::span<const Vector3d> residuals, double gate) {
    for (size_t i = 0; i < residuals.size(); ++i) {
      const Vector3d scales = (kWrongFixSigmas * noise_.sigmas(i)).cwiseMax(gate);
      beliefs_[i] = 1 / square(1 + residuals[i].cwiseQuotient(scales).squaredNorm());
    }
  }

  void fit_rigidly() {
    std::vector<PointPair> pairs;
    Moments places;
    for (size_t i = 0; i < fixes().size(); ++i) {
      if (beliefs_[i] > 0) places.add(pairs.emplace_back(pair_of(i)).on_path, weight(i));
    }
    fit_.earth_from_path = fit_level(pairs);
    double moment = 0;
    double stretch = 0;
    for (const PointPair& pair : pairs) {
      const Vector2d lever = (pair.on_path - places.mean()).head<2>();
      moment += pair.weight * lever.squaredNorm();
      stretch +=
          pair.weight *
          lever.dot((fit_.earth_from_path.inverse() * pair.on_site - pair.on_path).head<2>());
    }
    fit_.heading_sigma = 1 / std::sqrt(moment + 1e-9);
    fit_.scale_sigma = std::hypot(fit_.heading_sigma, kScaleOfDrift);
    const double error = stretch / (moment + 1e-9);
    fit_.scale =
        std::abs(error) > 3 * fit_.scale_sigma && std::abs(error) < kMaxScaleError ? 1 + error : 1;
    Moments levers;
    for (const TimedPose& pose : walk_.trajectory.poses())
      levers.add(pose.world_from_body.translation - places.mean());
    // Heights are about half as sure as each level axis.
    fit_.datum_sigma =
        std::sqrt(6 / places.weight() + square(fit_.heading_sigma) * (levers.covariance().trace() +
                                                                      levers.mean().squaredNorm()));
  }

  /// The mean miss of each second's fixes, at the one that weighs most.
  [[nodiscard]] std::vector<Anchor> anchors() const {
    std::vector<Anchor> all;
    for (size_t next = 0; next < fixes().size();) {
      Moments misses;
      size_t best = next;
      for (const Time end = fixes()[next].time + std::chrono::seconds(1);
           next < fixes().size() && fixes()[next].time < end; ++next) {
        if (beliefs_[next] > 0)
          misses.add(in_path(next) - antenna_at(walk_.trajectory, receiver_, next), weight(next));
        if (weight(next) > weight(best)) best = next;
      }
      if (misses.weight() == 0) continue;
      all.push_back({.time = fixes()[best].time + from_seconds(receiver_.time_offset),
                     .in_body = receiver_.antenna_in_body,
                     .in_world = antenna_at(walk_.trajectory, receiver_, best) + misses.mean(),
                     .sigma = 1 / std::sqrt(misses.weight()),
                     .height_factor = noise_.sigmas(best).z() / noise_.sigmas(best).x()});
    }
    return all;
  }

  std::optional<FixFit> conclude(std::span<const Vector3d> residuals) {
    double weights = 0;
    for (size_t i = 0; i < residuals.size(); ++i) {
      const bool is_right = residuals[i].cwiseQuotient(noise_.sigmas(i)).norm() < kWrongFixSigmas;
      beliefs_[i] = is_right ? 1 : 0;
      ++(is_right ? fit_.used : fit_.left_out);
      fit_.rms += weight(i) * residuals[i].squaredNorm();
      weights += weight(i);
    }
    if (fit_.used < kMinFixes) return std::nullopt;
    fit_rigidly();
    if (fit_.heading_sigma > kMaxHeadingSigma) return std::nullopt;
    fit_.rms = std::sqrt(fit_.rms / weights);
    fit_.anchors = anchors();
    fit_.time_offset = receiver_.time_offset;
    return fit_;
  }

  const Odometry& walk_;
  Receiver receiver_;
  FixNoise noise_;
  std::vector<double> beliefs_;  ///< from 0 for a wrong fix to 1
  FixFit fit_;
};

}  // namespace

std::optional<FixFit> fit_fixes(const Odometry& walk, Receiver receiver) {
  const Duration offset = from_seconds(receiver.time_offset);
  std::erase_if(receiver.fixes, [&](const LocalFix& fix) {
    const Time time = fix.time + offset;
    return !walk.trajectory.span().contains(time) || meets_a_break(walk.breaks, {time, time});
  });
  if (receiver.fixes.size() < kMinFixes) return std::nullopt;
  return FixFitter(walk, std::move(receiver)).run();
}

std::vector<Loop> joins_by_fixes(const Odometry& walk, const Receiver& receiver) {
  if (walk.breaks.empty()) return {};
  std::vector<Loop> joins;
  std::optional<TimedPose> last_on_earth;
  for (const TimeRange range : pieces_of(walk.trajectory.span(), walk.breaks)) {
    const Odometry piece{.trajectory = part_of(walk.trajectory, range),
                         .covariances = walk.covariances,
                         .knows_gravity = walk.knows_gravity};
    const std::optional<FixFit> fit = fit_fixes(piece, receiver);
    if (!fit || fit->heading_sigma > kMaxJoinHeadingSigma) continue;
    const Time time = middle_of(range);
    const Pose earth_from_body = fit->earth_from_path * piece.trajectory.at(time);
    if (last_on_earth)
      joins.push_back({last_on_earth->time, time,
                       last_on_earth->world_from_body.inverse() * earth_from_body,
                       LoopStatus::kAccepted});
    last_on_earth = {time, earth_from_body};
  }
  return joins;
}

Trajectory bent_onto(const Odometry& walk, std::span<const Anchor> anchors) {
  WalkGraph graph = solve_walk(walk, {});
  for (const Anchor& anchor : anchors) graph.add_anchor(anchor);
  graph.solve();
  return graph.full_trajectory();
}

}  // namespace packmap
