#include "registration/icp.h"

#include <optional>
#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "common/geometry/moments.h"
#include "registration/degeneracy_guard.h"

namespace packmap {
namespace {

constexpr double kNarrowing = 0.6;
constexpr double kMinFacingCosine = 0.9;
// 2D lasers paint a wall in stripes, and those of two visits may lie this far apart on it.
constexpr double kSidewaysReach = 0.8;
constexpr double kInlierTolerances = 2.5;

struct SurfelCorrespondence {
  Vector3d lever;
  Vector3d normal;
  double distance = 0;
};

/// For iteratively reweighted least squares: (1 + r^2 / scale^2)^-2.
double geman_mcclure_weight(double residual, double scale) {
  return 1 / square(1 + square(residual / scale));
}

/// How far a step moves a point at 5 m, at most.
double size_of(const Vector6d& step) { return step.tail<3>().norm() + 5 * step.head<3>().norm(); }

double farthest_match(double scale) { return kSidewaysReach + 2 * scale; }

/// The nearest surfel to each of the source's. Searching is most of the cost, and a small move
/// changes few of them.
class NearestNeighbours {
 public:
  NearestNeighbours(std::span<const Surfel> source, const SurfelIndex& target, double slack)
      : source_(source), target_(target), slack_(slack), found_(source.size()) {}

  std::span<const Surfel* const> at(const Pose& pose, double scale) {
    if (searched_at_ && size_of(local_coordinates(*searched_at_, pose)) < slack_) return found_;
    searched_at_ = pose;
    for_each_index(source_.size(), [&](size_t i) {
      found_[i] = target_.nearest(pose * source_[i].position.cast<double>(),
                                  pose.rotation * source_[i].normal.cast<double>(),
                                  {.offset = farthest_match(scale) + slack_,
                                   .normal_offset = std::sqrt(2 - 2 * kMinFacingCosine),
                                   .guess = found_[i]});
    });
    return found_;
  }

 private:
  std::span<const Surfel> source_;
  const SurfelIndex& target_;
  double slack_;
  std::vector<const Surfel*> found_;
  std::optional<Pose> searched_at_;
};

std::vector<SurfelCorrespondence> associate(std::span<const Surfel> source,
                                            std::span<const Surfel* const> neighbours,
                                            const Pose& pose, double scale) {
  const Matrix3d rotation = pose.rotation.toRotationMatrix();
  std::vector<SurfelCorrespondence> correspondences;
  correspondences.reserve(source.size());
  for (size_t i = 0; i < source.size(); ++i) {
    const Surfel& surfel = source[i];
    const Vector3d lever = rotation * surfel.position.cast<double>();
    const Vector3d facing = rotation * surfel.normal.cast<double>();
    const Surfel* neighbour = neighbours[i];
    if (neighbour == nullptr) continue;
    const Vector3d normal = neighbour->normal.cast<double>();
    const Vector3d offset = lever + pose.translation - neighbour->position.cast<double>();
    if (normal.dot(facing) < kMinFacingCosine || offset.norm() > farthest_match(scale)) continue;
    const Vector3d mean_normal = (normal + facing).normalized();
    correspondences.push_back({lever, mean_normal, mean_normal.dot(offset)});
  }
  return correspondences;
}

void assess(std::vector<SurfelCorrespondence> correspondences, size_t source_size, double tolerance,
            IcpResult& result) {
  std::erase_if(correspondences, [&](const SurfelCorrespondence& match) {
    return std::abs(match.distance) > kInlierTolerances * tolerance;
  });
  RigidLinearSystem equations;
  double squares = 0;
  for (const SurfelCorrespondence& match : correspondences) {
    equations.add(match.lever, match.normal, match.distance, 1);
    squares += square(match.distance);
  }
  result.information = equations.hessian();
  result.inlier_ratio = ratio_of(correspondences.size(), source_size);
  result.rms =
      std::sqrt(squares / static_cast<double>(std::max<size_t>(correspondences.size(), 1)));
  result.degenerate_directions = static_cast<int>(equations.solve_guarded().degenerate.cols());
  const Vector3d weakest =
      principal_axes(result.information.bottomRightCorner<3, 3>()).vectors.col(0);
  result.weakest_support = static_cast<size_t>(
      std::ranges::count_if(correspondences, [&](const SurfelCorrespondence& match) {
        return std::abs(match.normal.dot(weakest)) > 0.3;
      }));
}

}  // namespace

IcpResult align(std::span<const Surfel> source, const SurfelIndex& target, const Pose& guess,
                const IcpOptions& options) {
  IcpResult result{.target_from_source = guess};
  Pose& pose = result.target_from_source;
  double scale = options.reach;
  NearestNeighbours neighbours(source, target, options.tolerance / 2);
  for (int iteration = 0; iteration < options.max_iterations && !result.converged; ++iteration) {
    RigidLinearSystem equations;
    for (const SurfelCorrespondence& match :
         associate(source, neighbours.at(pose, scale), pose, scale)) {
      equations.add(match.lever, match.normal, match.distance,
                    geman_mcclure_weight(match.distance, scale));
    }
    const Vector6d step = equations.solve_guarded().step;
    pose = retract(pose, step);
    const double moved = size_of(step);
    result.converged = scale <= options.tolerance && moved < options.tolerance / 20;
    if (moved < scale / 2) scale = std::max(scale * kNarrowing, options.tolerance);
  }
  assess(associate(source, neighbours.at(pose, options.tolerance), pose, options.tolerance),
         source.size(), options.tolerance, result);
  return result;
}

}  // namespace packmap
