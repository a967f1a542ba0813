#include "matching/icp.h"

#include "core/moments.h"
#include "core/statistics.h"
#include "matching/degeneracy_guard.h"

namespace packmap {
namespace {

constexpr double kNarrowing = 0.6;
constexpr double kLeastFacingCosine = 0.9;
// 2D lasers paint a wall in stripes, and those of two visits may lie this far apart on it.
constexpr double kSidewaysReach = 0.8;
constexpr double kInlierTolerances = 2.5;

struct Pairing {
  Vector3d lever;
  Vector3d normal;
  double distance = 0;
};

std::vector<Pairing> pair_up(std::span<const Surfel> source, const SurfelIndex& target,
                             const Pose& pose, double scale) {
  const Matrix3d rotation = pose.rotation.toRotationMatrix();
  std::vector<Pairing> pairs;
  for (const Surfel& surfel : source) {
    const Vector3d lever = rotation * surfel.position.cast<double>();
    const Vector3d facing = rotation * surfel.normal.cast<double>();
    const Surfel* partner = target.nearest(lever + pose.translation, facing);
    if (partner == nullptr) break;
    const Vector3d normal = partner->normal.cast<double>();
    const Vector3d offset = lever + pose.translation - partner->position.cast<double>();
    if (normal.dot(facing) < kLeastFacingCosine || offset.norm() > kSidewaysReach + 2 * scale)
      continue;
    const Vector3d mean_normal = (normal + facing).normalized();
    pairs.push_back({lever, mean_normal, mean_normal.dot(offset)});
  }
  return pairs;
}

void assess(std::vector<Pairing> pairs, size_t source_size, double tolerance, IcpResult& result) {
  std::erase_if(pairs, [&](const Pairing& pair) {
    return std::abs(pair.distance) > kInlierTolerances * tolerance;
  });
  RigidEquations equations;
  double squares = 0;
  for (const Pairing& pair : pairs) {
    equations.add(pair.lever, pair.normal, pair.distance, 1);
    squares += square(pair.distance);
  }
  result.information = equations.hessian();
  result.inlier_share = share_of(pairs.size(), source_size);
  result.rms = std::sqrt(squares / static_cast<double>(std::max<size_t>(pairs.size(), 1)));
  result.degenerate_directions = static_cast<int>(equations.solve_guarded().degenerate.cols());
  const Vector3d weakest =
      principal_axes(result.information.bottomRightCorner<3, 3>()).vectors.col(0);
  result.weakest_support = static_cast<size_t>(std::ranges::count_if(
      pairs, [&](const Pairing& pair) { return std::abs(pair.normal.dot(weakest)) > 0.3; }));
}

}  // namespace

IcpResult align(std::span<const Surfel> source, const SurfelIndex& target, const Pose& guess,
                const IcpOptions& options) {
  IcpResult result{.target_from_source = guess};
  Pose& pose = result.target_from_source;
  double scale = options.reach;
  for (int iteration = 0; iteration < options.max_iterations && !result.converged; ++iteration) {
    RigidEquations equations;
    for (const Pairing& pair : pair_up(source, target, pose, scale)) {
      equations.add(pair.lever, pair.normal, pair.distance,
                    1 / square(1 + square(pair.distance / scale)));
    }
    const Vector6d step = equations.solve_guarded().step;
    pose = stepped(pose, step);
    const double moved = step.tail<3>().norm() + 5 * step.head<3>().norm();
    result.converged = scale <= options.tolerance && moved < options.tolerance / 20;
    if (moved < scale / 2) scale = std::max(scale * kNarrowing, options.tolerance);
  }
  assess(pair_up(source, target, pose, options.tolerance), source.size(), options.tolerance,
         result);
  return result;
}

}  // namespace packmap
