#include "registration/fractional_icp.h"

#include <Eigen/Eigenvalues>
#include "common/base/statistics.h"
#include "registration/genetic_search.h"

namespace packmap {
namespace {

// The exponent on the ratio of inliers. The larger it is, the more points count as such.
constexpr double kFractionExponent = 2;
constexpr double kMinFraction = 0.3;
constexpr double kOnWall = 0.08;
constexpr double kMinCutoff = 0.05;
// More than a laser's noise, since the errors of neighbouring points go together.
constexpr double kWallPointSigma = 0.05;
// A point may lie this far along a wall from its nearest sample.
constexpr double kSampleGap = 0.15;
constexpr double kCostOfGap = 0.25;
constexpr double kMinFacingAlike = -0.2;
constexpr size_t kSearchPoints = 100;
constexpr size_t kSearchResults = 4;

struct WallCorrespondence {
  Vector3d jacobian_pose;
  double across = 0;
  double distance = 0;  ///< also counts how far the point lies beyond the wall's end
};

std::vector<WallCorrespondence> associate(std::span<const WallPoint> source,
                                          const WallIndex& target, const Pose2& pose) {
  const Eigen::Matrix2f rotation = pose.rotation().cast<float>();
  std::vector<WallCorrespondence> correspondences;
  correspondences.reserve(source.size());
  for (const WallPoint& point : source) {
    const Vector2f lever = rotation * point.position;
    const WallPoint transformed{lever + pose.position.cast<float>(), rotation * point.normal};
    const std::optional<WallPoint> wall = target.nearest(transformed);
    if (!wall || wall->normal.dot(transformed.normal) < kMinFacingAlike) continue;
    const Vector2d normal = wall->normal.cast<double>();
    const Vector2d offset = (transformed.position - wall->position).cast<double>();
    const double beyond = std::max(std::abs(turned_left(normal).dot(offset)) - kSampleGap, 0.0);
    const double across = normal.dot(offset);
    correspondences.push_back(
        {{normal.x(), normal.y(), normal.dot(turned_left(lever.cast<double>()))},
         across,
         std::sqrt(square(across) + square(kCostOfGap * beyond))});
  }
  return correspondences;
}

/// The distance that bounds the inliers with the least fractional root mean square.
double fractional_cutoff(std::span<const WallCorrespondence> correspondences) {
  std::vector<double> distances(correspondences.size());
  std::ranges::transform(correspondences, distances.begin(), &WallCorrespondence::distance);
  std::ranges::sort(distances);
  double cutoff = 0;
  double least = std::numeric_limits<double>::infinity();
  double squares = 0;
  for (size_t i = 0; i < distances.size(); ++i) {
    squares += square(distances[i]);
    const double fraction = ratio_of(i + 1, distances.size());
    const double cost = squares / fraction / square(std::pow(fraction, kFractionExponent));
    if (fraction < kMinFraction || cost > least) continue;
    least = cost;
    cutoff = distances[i];
  }
  return cutoff;
}

void rate(std::span<const WallCorrespondence> correspondences, size_t point_count,
          Icp2Result& match) {
  size_t matched = 0;
  double squares = 0;
  for (const WallCorrespondence& pair : correspondences) {
    if (pair.distance > kOnWall) continue;
    ++matched;
    squares += square(pair.across);
    match.facings += pair.jacobian_pose.head<2>() * pair.jacobian_pose.head<2>().transpose();
  }
  if (matched == 0) return;
  const Vector2d support = Eigen::SelfAdjointEigenSolver<Matrix2d>(match.facings).eigenvalues();
  match.overlap = ratio_of(matched, point_count);
  match.complexity = support[0] / support[1];
  match.rms = std::sqrt(squares / static_cast<double>(matched));
}

}  // namespace

Icp2Result match_fractionally(std::span<const WallPoint> source, const WallIndex& target,
                              const Pose2Gaussian& guess, const FractionalIcpOptions& options) {
  Icp2Result match{{guess.pose}};
  auto& [pose, information] = match.target_from_source;
  std::vector<WallCorrespondence> correspondences;
  // The few points that hold the position along a corridor start as the worst, so the cutoff
  // narrows slowly.
  double min_cutoff = options.reach;
  for (int i = 0; i < options.max_steps; ++i) {
    correspondences = associate(source, target, pose);
    const double cutoff = std::clamp(fractional_cutoff(correspondences), min_cutoff,
                                     std::max(options.reach, min_cutoff));
    information.setZero();
    Vector3d gradient = guess.information * (pose - guess.pose);
    for (const WallCorrespondence& pair : correspondences) {
      if (pair.distance > 2 * cutoff) continue;
      const double weight =
          1 / (square(kWallPointSigma) * (1 + square(2 * pair.distance / cutoff)));
      information += weight * pair.jacobian_pose * pair.jacobian_pose.transpose();
      gradient += weight * pair.across * pair.jacobian_pose;
    }
    const Vector3d step =
        -(information + guess.information + Matrix3d::Identity()).ldlt().solve(gradient);
    pose = {pose.position + step.head<2>(), pose.heading + step.z()};
    const double moved = step.head<2>().norm() + 5 * std::abs(step.z());
    if (min_cutoff <= kMinCutoff && moved < 0.001) break;
    if (moved < min_cutoff / 4) min_cutoff = std::max(min_cutoff / 2, kMinCutoff);
  }
  rate(correspondences, source.size(), match);
  return match;
}

std::vector<Icp2Result> match_genetically(std::span<const WallPoint> source,
                                          const WallIndex& target, const Pose2& guess,
                                          const Vector3d& bounds, uint64_t seed) {
  std::vector<WallPoint> sample;
  for (size_t i = 0; i < source.size(); i += 1 + source.size() / kSearchPoints)
    sample.push_back(source[i]);
  const auto start_at = [&](const Genes& genes) {
    return Pose2Gaussian{Pose2::of(guess.values() + genes)};
  };
  const auto improve = [&](const Genes& genes) {
    const Icp2Result match =
        match_fractionally(sample, target, start_at(genes), {.reach = 1, .max_steps = 14});
    const Genes found = match.target_from_source.pose - guess;
    return Individual{found,
                      (found.array().abs() < 1.5 * bounds.array()).all() ? match.overlap : 0};
  };
  std::vector<Icp2Result> matches;
  for (const Individual& optimum : genetic_search(bounds, improve, seed)) {
    if (matches.size() == kSearchResults || optimum.fitness == 0) break;
    matches.push_back(match_fractionally(source, target, start_at(optimum.genes), {.reach = 0.2}));
  }
  std::ranges::stable_sort(matches, std::greater(), &Icp2Result::overlap);
  return matches;
}

}  // namespace packmap
