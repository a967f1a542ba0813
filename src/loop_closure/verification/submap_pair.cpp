#include "loop_closure/verification/submap_pair.h"

#include "common/base/parallel.h"
#include "registration/genetic_search.h"

namespace packmap {
namespace {

constexpr MatchEvidence kEvidence{.overlap = 0.4, .conflict = 0.035, .support = 40};
constexpr size_t kFineSample = 3000;
constexpr size_t kCoarseSample = 200;
constexpr double kToleranceInVoxels = 0.02 / 0.15;
constexpr double kSmallSearch = 1;
constexpr size_t kRivalsToVerify = 4;
constexpr double kRivalFitness = 0.75;
// Each submap is bent a little by the odometry that built it, which no number of points averages.
constexpr double kSubmapSigma = 0.004;
constexpr double kSubmapSigmaRad = radians(0.04);

}  // namespace

double widening_of(const Loop& loop) { return std::max(loop.sigma_rad / kSubmapSigmaRad, 1.0); }

bool is_striking(const Loop& loop) {
  return loop.overlap >= kEvidenceAnywhere.overlap &&
         loop.conflict <= widening_of(loop) * kEvidenceAnywhere.conflict;
}

SubmapPair::SubmapPair(const Submap& a, const Submap& b, Pose world_from_a, Pose world_from_b)
    : a_(a),
      b_(b),
      world_from_a_(std::move(world_from_a)),
      world_from_b_(std::move(world_from_b)),
      index_(a.surfels),
      sample_(sample_normal_space(b.surfels, kFineSample)),
      obstacles_a_(a),
      obstacles_b_(b) {}

Pose SubmapPair::corrected(const Genes& genes) const {
  return world_from_a_.inverse() *
         Pose{exp_rotation(genes.z() * Vector3d::UnitZ()) * world_from_b_.rotation,
              world_from_b_.translation + Vector3d(genes.x(), genes.y(), 0)};
}

bool SubmapPair::within(const Loop& loop, const DriftBounds& bounds) const {
  const Pose moved = world_from_a_ * loop.a_from_b;
  const Vector3d shift = moved.translation - world_from_b_.translation;
  const Vector3d turn = log_rotation(moved.rotation * world_from_b_.rotation.conjugate());
  return shift.head<2>().norm() < bounds.level && std::abs(shift.z()) < bounds.height &&
         std::abs(turn.z()) < bounds.heading && turn.head<2>().norm() < bounds.tilt;
}

LoopStatus SubmapPair::verdict(const Loop& loop, const IcpResult& match,
                               const DriftBounds& bounds) const {
  // A small search has few ways to go wrong, and so needs less evidence.
  const double support =
      match.degenerate_directions > 0 ? 0 : static_cast<double>(match.weakest_support);
  const LoopStatus status =
      verify_match({.overlap = loop.overlap, .conflict = loop.conflict, .support = support},
                   bounds.level < kSmallSearch ? kEvidenceNearby : kEvidence);
  if (status != LoopStatus::kAccepted) return status;
  return within(loop, bounds) ? LoopStatus::kAccepted : LoopStatus::kTooFar;
}

Loop SubmapPair::align_and_verify(const Pose& guess, double reach,
                                  const DriftBounds& bounds) const {
  const IcpResult match =
      align(sample_, index_, guess, {.reach = reach, .tolerance = kToleranceInVoxels * a_.voxel_m});
  Loop loop{.time_a = a_.time, .time_b = b_.time, .a_from_b = match.target_from_source};
  loop.overlap = match.inlier_ratio;
  std::array<double, 2> blocked{};
  run_both(
      [&] { blocked[0] = obstacles_a_.blocked_ratio(b_, obstacles_b_, loop.a_from_b); },
      [&] { blocked[1] = obstacles_b_.blocked_ratio(a_, obstacles_a_, loop.a_from_b.inverse()); });
  loop.conflict = std::ranges::max(blocked);
  loop.status = verdict(loop, match, bounds);
  const double widening = std::max(1.0, match.rms / 0.006);
  const double weakest = std::sqrt(static_cast<double>(match.weakest_support) + 1);
  loop.sigma_m = widening * (kSubmapSigma + 0.02 / weakest);
  loop.sigma_rad = widening * kSubmapSigmaRad;
  return loop;
}

Loop SubmapPair::align_directly(const DriftBounds& bounds) const {
  return align_and_verify(corrected(Genes::Zero()), 0.3, bounds);
}

Loop SubmapPair::align_recognised(const Pose& a_from_b, const DriftBounds& bounds) const {
  // Most guesses are wrong, which a few surfels show as well as many.
  const IcpResult glance = align(sample_normal_space(sample_, kCoarseSample), index_, a_from_b,
                                 {.reach = 4 * a_.voxel_m,
                                  .tolerance = kToleranceInVoxels * a_.voxel_m,
                                  .max_iterations = 16});
  if (glance.inlier_ratio < kEvidence.overlap)
    return {.time_a = a_.time,
            .time_b = b_.time,
            .a_from_b = glance.target_from_source,
            .overlap = glance.inlier_ratio};
  Loop loop = align_and_verify(glance.target_from_source, a_.voxel_m, bounds);
  if (loop.status != LoopStatus::kAccepted) return loop;
  loop.status =
      verify_match({.overlap = loop.overlap, .conflict = loop.conflict}, kEvidenceAnywhere);
  return loop;
}

Loop SubmapPair::search(const DriftBounds& bounds) const {
  const std::vector<Surfel> coarse = sample_normal_space(b_.surfels, kCoarseSample);
  const auto improve = [&](const Genes& genes) {
    const IcpResult match = align(coarse, index_, corrected(genes),
                                  {.reach = 1.0, .tolerance = 0.06, .max_iterations = 14});
    const Pose moved = world_from_a_ * match.target_from_source;
    Genes found = moved.translation - world_from_b_.translation;
    found.z() = log_rotation(moved.rotation * world_from_b_.rotation.conjugate()).z();
    const bool is_near =
        found.head<2>().norm() < bounds.level && std::abs(found.z()) < bounds.heading;
    return Individual{found, is_near ? match.inlier_ratio : 0};
  };
  const std::vector<Individual> optima =
      genetic_search({bounds.level, bounds.level, bounds.heading}, improve,
                     static_cast<uint64_t>(b_.time.time_since_epoch().count()));

  const double reach = std::max(0.3, bounds.height / 2);
  Loop best = align_and_verify(corrected(optima[0].genes), reach, bounds);
  for (size_t i = 1; i < std::min(optima.size(), kRivalsToVerify); ++i) {
    if (optima[i].fitness < std::max(kRivalFitness * optima[0].fitness, kEvidence.overlap)) break;
    const Loop rival = align_and_verify(corrected(optima[i].genes), reach, bounds);
    if (rival.status != LoopStatus::kAccepted) continue;
    if (best.status != LoopStatus::kAccepted) {
      best = rival;
    } else if ((best.a_from_b.translation - rival.a_from_b.translation).norm() > 0.2) {
      best.status = LoopStatus::kAmbiguous;
      break;
    }
  }
  return best;
}

}  // namespace packmap
