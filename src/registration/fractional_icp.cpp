#include "registration/fractional_icp.h"

#include <Eigen/Eigenvalues>
#include "common/base/statistics.h"
#include "registration/genetic_search.h"

namespace packmap {
namespace {

// The exponent on the share of inliers. The larger it is, the more points count as such.
constexpr double kFractionExponent = 2;
constexpr double kLeastFraction = 0.3;
constexpr double kOnWall = 0.08;
constexpr double kLeastCutoff = 0.05;
// More than a laser's noise, since the errors of neighbouring points go together.
constexpr double kWallPointSigma = 0.05;
// A point may lie this far along a wall from its nearest sample.
constexpr double kSampleGap = 0.15;
constexpr double kCostOfGap = 0.25;
constexpr double kLeastFacingAlike = -0.2;
constexpr size_t kSearchPoints = 100;
constexpr size_t kSearchResults = 4;

struct WallPair {
  Vector3d by_pose;
  double across = 0;
  double distance = 0;  ///< also counts how far the point lies beyond the wall's end
};

std::vector<WallPair> pair_up(std::span<const WallPoint> source, const WallIndex& target,
                              const LevelPose& pose) {
  const Eigen::Matrix2f rotation = pose.rotation().cast<float>();
  std::vector<WallPair> pairs;
  pairs.reserve(source.size());
  for (const WallPoint& point : source) {
    const Vector2f lever = rotation * point.position;
    const WallPoint placed{lever + pose.position.cast<float>(), rotation * point.normal};
    const std::optional<WallPoint> wall = target.nearest(placed);
    if (!wall || wall->normal.dot(placed.normal) < kLeastFacingAlike) continue;
    const Vector2d normal = wall->normal.cast<double>();
    const Vector2d offset = (placed.position - wall->position).cast<double>();
    const double beyond = std::max(std::abs(turned_left(normal).dot(offset)) - kSampleGap, 0.0);
    const double across = normal.dot(offset);
    pairs.push_back({{normal.x(), normal.y(), normal.dot(turned_left(lever.cast<double>()))},
                     across,
                     std::sqrt(square(across) + square(kCostOfGap * beyond))});
  }
  return pairs;
}

/// The distance that bounds the inliers with the least fractional root mean square.
double fractional_cutoff(std::span<const WallPair> pairs) {
  std::vector<double> distances(pairs.size());
  std::ranges::transform(pairs, distances.begin(), &WallPair::distance);
  std::ranges::sort(distances);
  double cutoff = 0;
  double least = std::numeric_limits<double>::infinity();
  double squares = 0;
  for (size_t i = 0; i < distances.size(); ++i) {
    squares += square(distances[i]);
    const double fraction = share_of(i + 1, distances.size());
    const double cost = squares / fraction / square(std::pow(fraction, kFractionExponent));
    if (fraction < kLeastFraction || cost > least) continue;
    least = cost;
    cutoff = distances[i];
  }
  return cutoff;
}

void rate(std::span<const WallPair> pairs, size_t point_count, LevelMatch& match) {
  size_t matched = 0;
  double squares = 0;
  for (const WallPair& pair : pairs) {
    if (pair.distance > kOnWall) continue;
    ++matched;
    squares += square(pair.across);
    match.facings += pair.by_pose.head<2>() * pair.by_pose.head<2>().transpose();
  }
  if (matched == 0) return;
  const Vector2d support = Eigen::SelfAdjointEigenSolver<Matrix2d>(match.facings).eigenvalues();
  match.overlap = share_of(matched, point_count);
  match.complexity = support[0] / support[1];
  match.rms = std::sqrt(squares / static_cast<double>(matched));
}

}  // namespace

LevelMatch match_fractionally(std::span<const WallPoint> source, const WallIndex& target,
                              const LevelBelief& guess, const FractionalIcpOptions& options) {
  LevelMatch match{{guess.pose}};
  auto& [pose, information] = match.target_from_source;
  std::vector<WallPair> pairs;
  // The few points that hold the position along a corridor start as the worst, so the cutoff
  // narrows slowly.
  double least_cutoff = options.reach;
  for (int i = 0; i < options.most_steps; ++i) {
    pairs = pair_up(source, target, pose);
    const double cutoff =
        std::clamp(fractional_cutoff(pairs), least_cutoff, std::max(options.reach, least_cutoff));
    information.setZero();
    Vector3d gradient = guess.information * (pose - guess.pose);
    for (const WallPair& pair : pairs) {
      if (pair.distance > 2 * cutoff) continue;
      const double weight =
          1 / (square(kWallPointSigma) * (1 + square(2 * pair.distance / cutoff)));
      information += weight * pair.by_pose * pair.by_pose.transpose();
      gradient += weight * pair.across * pair.by_pose;
    }
    const Vector3d step =
        -(information + guess.information + Matrix3d::Identity()).ldlt().solve(gradient);
    pose = {pose.position + step.head<2>(), pose.heading + step.z()};
    const double moved = step.head<2>().norm() + 5 * std::abs(step.z());
    if (least_cutoff <= kLeastCutoff && moved < 0.001) break;
    if (moved < least_cutoff / 4) least_cutoff = std::max(least_cutoff / 2, kLeastCutoff);
  }
  rate(pairs, source.size(), match);
  return match;
}

std::vector<LevelMatch> match_genetically(std::span<const WallPoint> source,
                                          const WallIndex& target, const LevelPose& guess,
                                          const Vector3d& bounds, uint64_t seed) {
  std::vector<WallPoint> sample;
  for (size_t i = 0; i < source.size(); i += 1 + source.size() / kSearchPoints)
    sample.push_back(source[i]);
  const auto start_at = [&](const Genes& genes) {
    return LevelBelief{LevelPose::of(guess.values() + genes)};
  };
  const auto improve = [&](const Genes& genes) {
    const LevelMatch match =
        match_fractionally(sample, target, start_at(genes), {.reach = 1, .most_steps = 14});
    const Genes found = match.target_from_source.pose - guess;
    return Individual{found,
                      (found.array().abs() < 1.5 * bounds.array()).all() ? match.overlap : 0};
  };
  std::vector<LevelMatch> matches;
  for (const Individual& optimum : genetic_search(bounds, improve, seed)) {
    if (matches.size() == kSearchResults || optimum.fitness == 0) break;
    matches.push_back(match_fractionally(source, target, start_at(optimum.genes), {.reach = 0.2}));
  }
  std::ranges::stable_sort(matches, std::greater(), &LevelMatch::overlap);
  return matches;
}

}  // namespace packmap
