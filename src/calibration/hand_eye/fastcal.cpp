#include "calibration/hand_eye/fastcal.h"

#include <fmt/format.h>

#include "common/base/statistics.h"
#include "common/base/text.h"
#include "common/geometry/moments.h"
#include "optimization/linear/least_squares.h"
#include "packmap/error.h"

namespace packmap {
namespace {

// Motion that is this much older counts half, so that extrinsics that changed are found as they are
// now.
constexpr double kHalfLifeSeconds = 300;
constexpr double kKeyframeTranslation = 0.4;
constexpr double kKeyframeRotation = radians(15);
constexpr size_t kMotionsPerWindow = 10;
constexpr size_t kQueuedWindows = 30;
constexpr double kWidestClockSearch = 2;
// With radians, metres and seconds as units. Noise alone gives an unseen direction some
// information.
constexpr double kMaxUnitSigma = 0.05;
constexpr double kMaxSigmaRatio = 40;
constexpr double kMaxRotationMisfit = 0.6;
constexpr double kMinSecondAxisRatio = 0.01;

struct Motion {
  TimeRange range;  ///< on b's clock
  Pose of_b;
  double weight = 1;
};

Pose motion_over(const Trajectory& path, TimeRange range, double offset = 0) {
  return path.at(range.begin + from_seconds(offset)).inverse() *
         path.at(range.end + from_seconds(offset));
}

std::vector<Motion> keyframe_motions(const Trajectory& b, TimeRange shared) {
  std::vector<Motion> motions;
  Time last = shared.begin;
  for (const TimedPose& pose : b.poses()) {
    if (!shared.contains(pose.time)) continue;
    const Pose step = motion_over(b, {last, pose.time});
    if (step.translation.norm() < kKeyframeTranslation &&
        log_rotation(step.rotation).norm() < kKeyframeRotation)
      continue;
    motions.push_back({{last, pose.time},
                       step,
                       std::exp2(-to_seconds(shared.end - pose.time) / kHalfLifeSeconds)});
    last = pose.time;
  }
  return motions;
}

/// The angle of a rotation is the same in every frame.
double clock_offset_by_angles(const Trajectory& a, std::span<const Motion> motions) {
  double best = 0;
  double least = std::numeric_limits<double>::infinity();
  for (int step = 0; step <= 100 * kWidestClockSearch; ++step) {
    const double offset = 0.02 * (step % 2 == 0 ? step / 2 : -(step + 1) / 2);
    double sum = 0;
    for (const Motion& motion : motions)
      sum += std::abs(log_rotation(motion_over(a, motion.range, offset).rotation).norm() -
                      log_rotation(motion.of_b.rotation).norm());
    if (sum >= 0.98 * least - 1e-9) continue;
    least = sum;
    best = offset;
  }
  return best;
}

/// Keeps the windows that, aged, leave the least entropy.
std::vector<Motion> queued_motions(std::span<const Motion> motions) {
  std::vector<std::pair<double, std::span<const Motion>>> windows;
  for (size_t first = 0; first < motions.size(); first += kMotionsPerWindow) {
    const auto window = motions.subspan(first, std::min(kMotionsPerWindow, motions.size() - first));
    Matrix3d information = 1e-3 * Matrix3d::Identity();
    for (const Motion& motion : window) {
      const Matrix3d turn = skew(log_rotation(motion.of_b.rotation));
      information += motion.weight * turn.transpose() * turn;
    }
    windows.emplace_back(information.determinant(), window);
  }
  std::ranges::stable_sort(windows, std::greater(), [](const auto& entry) { return entry.first; });
  windows.resize(std::min(windows.size(), kQueuedWindows));
  std::vector<Motion> kept;
  for (const auto& entry : windows)
    kept.insert(kept.end(), entry.second.begin(), entry.second.end());
  return kept;
}

/// A X - X B for each motion, after a step of the estimate.
VectorXd hand_eye_residuals(const Trajectory& a, std::span<const Motion> motions,
                            const FastCalResult& at, const VectorXd& step) {
  const Pose extrinsics = retract(at.a_from_b, step.head<6>());
  VectorXd residuals(6 * motions.size());
  for (Eigen::Index i = 0; i < std::ssize(motions); ++i) {
    residuals.segment<6>(6 * i) =
        std::sqrt(motions[i].weight) *
        local_coordinates(extrinsics * motions[i].of_b,
                          motion_over(a, motions[i].range, at.time_offset + step[6]) * extrinsics);
  }
  return residuals;
}

FastCalResult descend_from(FastCalResult estimate, const Trajectory& a,
                           std::span<const Motion> motions) {
  const auto residuals_of = [&](const VectorXd& step) {
    return hand_eye_residuals(a, motions, estimate, step);
  };
  double moved = 0;
  for (const Motion& motion : motions)
    moved += std::sqrt(motion.weight) * local_coordinates(Pose(), motion.of_b).norm();
  constexpr int kSteps = 12;
  for (int i = 0; i < kSteps; ++i) {
    const VectorXd residuals = residuals_of(VectorXd::Zero(7));
    const VectorXd sizes = residuals.cwiseAbs();
    const double noise = std::max(1.5 * median(std::vector(sizes.begin(), sizes.end())), 1e-4);
    const VectorXd scales = robust_scales(residuals / noise) / noise;
    const TruncatedStep solved = solve_observable(
        [&](const VectorXd& step) -> VectorXd { return scales.cwiseProduct(residuals_of(step)); },
        7, {.max_sigma = i < kSteps / 2 ? 1 : kMaxUnitSigma, .max_ratio = kMaxSigmaRatio}, 3);
    // The way here may have led along a translation that nothing shows.
    VectorXd shift = VectorXd::Zero(7);
    shift.segment<3>(3) = estimate.a_from_b.translation;
    const VectorXd step =
        solved.step - solved.unobservable * (solved.unobservable.transpose() * shift);
    estimate = {retract(estimate.a_from_b, step.head<6>()), estimate.time_offset + step[6],
                solved.covariance.diagonal().cwiseSqrt(), solved.unobservable,
                residuals.reshaped(6, Eigen::AutoSize).colwise().norm().sum() / moved};
  }
  return estimate;
}

}  // namespace

FastCalResult fast_calibrate(const Trajectory& a, const Trajectory& b) {
  const TimeRange shared{std::max(a.span().begin, b.span().begin),
                         std::min(a.span().end, b.span().end)};
  if (shared.begin >= shared.end) {
    throw DataError(fmt::format(
        "the paths do not overlap in time: one is from {} to {} and the other from {} to {}. "
        "Record both sensors in one walk, on clocks within {} s of each other",
        format_seconds(a.span().begin), format_seconds(a.span().end),
        format_seconds(b.span().begin), format_seconds(b.span().end), kWidestClockSearch));
  }
  const std::vector<Motion> motions = queued_motions(keyframe_motions(b, shared));
  if (motions.size() < kMotionsPerWindow)
    throw DataError(
        "the paths share too little motion. Record half a minute in which the rig walks, twists, "
        "bows and leans");
  const double offset = clock_offset_by_angles(a, motions);
  FastCalResult best{.misfit = std::numeric_limits<double>::infinity()};
  for (const Quaterniond& start : quarter_turns()) {
    const FastCalResult found = descend_from({{start}, offset}, a, motions);
    if (found.misfit < 0.95 * best.misfit) best = found;
  }
  best.windows = (motions.size() - 1) / kMotionsPerWindow + 1;
  return best;
}

std::optional<Quaterniond> a_from_b_by_rotations(std::span<const RotationPair> turns) {
  if (turns.size() < kMotionsPerWindow) return std::nullopt;
  // The means hold a gyro's bias, and the flow that walking past a wall adds to a camera's
  // rotations.
  Moments of_a;
  Moments of_b;
  for (const RotationPair& turn : turns) {
    of_a.add(turn.in_a);
    of_b.add(turn.in_b);
  }
  Matrix3d products = Matrix3d::Zero();
  for (const RotationPair& turn : turns)
    products += (turn.in_a - of_a.mean()) * (turn.in_b - of_b.mean()).transpose();
  Quaterniond a_from_b = best_rotation(products);
  Moments misses;
  for (const RotationPair& turn : turns) misses.add(turn.in_a - a_from_b * turn.in_b);
  const Vector3d spread = principal_axes(of_a.covariance()).values;
  if (misses.covariance().trace() > square(kMaxRotationMisfit) * spread.sum() ||
      spread[1] < kMinSecondAxisRatio * spread[2])
    return std::nullopt;
  return a_from_b;
}

}  // namespace packmap
