#include "optimization/batch/surface_merging.h"

#include <map>
#include <numeric>

namespace packmap {
namespace {

constexpr double kSameSurfaceChiSquare = 6.6;  // 99 % with one degree of freedom
constexpr double kMaxNormalAngle = radians(4);
constexpr double kMaxJointNonPlanarity = 0.025;
constexpr double kWidestGap = 0.5;
constexpr double kFarthestNeighbour = 0.7;
constexpr int kMinMarkPoints = 4;
// A loop rests on more than a corner of a cupboard.
constexpr int kMinLoopMarks = 6;

/// Two surfaces, compared wherever both were seen. Local gaps are free of the surfaces' bends.
struct Encounter {
  int marks = 0;
  /// Then no drift lies between them.
  bool were_seen_together = false;
  double gaps = 0;
  double squared_gaps = 0;
  Vector3d location_sum = Vector3d::Zero();

  [[nodiscard]] double rms_gap() const { return std::sqrt(squared_gaps / marks); }
  [[nodiscard]] double gap_variance() const { return squared_gaps / marks - square(gaps / marks); }
};

using SurfacePair = std::pair<int, int>;

std::map<SurfacePair, Encounter> find_encounters(const Model& model, const Footprints& footprints) {
  std::map<SurfacePair, Encounter> encounters;
  const auto compare = [&](const Footprints::Mark& a, const Footprints::Mark& b) {
    if (a.surface >= b.surface || std::min(a.count, b.count) < kMinMarkPoints) return;
    const Vector3d normal = model.surfaces[a.surface].plane.normal();
    if (normal.dot(model.surfaces[b.surface].plane.normal()) < std::cos(kMaxNormalAngle)) return;
    const Vector3d between = b.mean() - a.mean();
    const double gap = normal.dot(between);
    if (std::abs(gap) > kWidestGap || between.cross(normal).norm() > kFarthestNeighbour) return;
    Encounter& encounter = encounters[{a.surface, b.surface}];
    ++encounter.marks;
    if (abs(a.first_seen - b.first_seen) < std::chrono::seconds(1))
      encounter.were_seen_together = true;
    encounter.gaps += gap;
    encounter.squared_gaps += square(gap);
    encounter.location_sum += a.mean();
  };
  for (const std::vector<Footprints::Mark>& cell : footprints.cells()) {
    for (const Footprints::Mark& mark : cell) {
      footprints.for_marks_near(mark.mean(),
                                [&](const Footprints::Mark& other) { compare(mark, other); });
    }
  }
  return encounters;
}

double gap_uncertainty(const Model& model, const Adjustment& adjustment, const SurfacePair& pair,
                       const Vector3d& location) {
  SparseRow gap;
  for (const int surface : {pair.first, pair.second}) {
    const Surface& one = model.surfaces[surface];
    const double sign = surface == pair.first ? 1 : -1;
    gap.add(adjustment.variables().plane(surface), sign * one.plane.jacobian_step(location));
    if (one.bend.is_flat()) continue;
    const BendField::Facet facet = one.bend.facet_at(one.plane.along(location));
    gap.add(adjustment.variables().bend(surface, facet.lower),
            -sign * facet.weights.head<2>().cast<double>());
    gap.add(adjustment.variables().bend(surface, facet.upper),
            -sign * facet.weights.tail<2>().cast<double>());
  }
  return adjustment.variance(gap);
}

int root_of(const std::vector<int>& targets, int surface) {
  while (targets[surface] != surface) surface = targets[surface];
  return surface;
}

/// `joint` holds the points of each surface with those of all that joined it.
void merge(const Model& model, const SurfacePair& pair, double non_planarity,
           std::vector<Moments>& joint, Merges& merges) {
  int kept = root_of(merges.targets, pair.first);
  int lost = root_of(merges.targets, pair.second);
  if (kept == lost) return;
  if (model.surfaces[kept].support < model.surfaces[lost].support) std::swap(kept, lost);
  // Facets of a round wall each match their neighbour, but must not chain into one plane.
  const Plane& plane = model.surfaces[kept].plane;
  if (plane.normal().dot(model.surfaces[lost].plane.normal()) < std::cos(kMaxNormalAngle)) return;
  if (!are_flat_together(joint[kept], joint[lost], non_planarity)) return;
  joint[kept].add(joint[lost]);
  merges.targets[lost] = kept;
  ++merges.count;
}

}  // namespace

Merges find_merges(const Model& model, const Footprints& footprints, const Adjustment* adjustment,
                   double noise) {
  Merges merges;
  merges.targets.resize(model.surfaces.size());
  std::iota(merges.targets.begin(), merges.targets.end(), 0);
  std::vector<std::pair<SurfacePair, double>> loops;
  std::vector<Moments> joint(model.surfaces.size());
  std::ranges::transform(model.surfaces, joint.begin(), &Surface::seen);
  std::vector<int> suitors(model.surfaces.size());
  for (const auto& [pair, encounter] : find_encounters(model, footprints)) {
    const double gap = encounter.rms_gap();
    if (square(gap / noise) < kSameSurfaceChiSquare) {
      merge(model, pair, kMaxJointNonPlanarity, joint, merges);
    } else if (adjustment != nullptr && model.surfaces[pair.first].is_landmark &&
               model.surfaces[pair.second].is_landmark && encounter.marks >= kMinLoopMarks &&
               !encounter.were_seen_together &&
               encounter.gap_variance() < kSameSurfaceChiSquare * square(noise) &&
               square(gap) < kSameSurfaceChiSquare *
                                 (square(noise) +
                                  gap_uncertainty(model, *adjustment, pair,
                                                  encounter.location_sum / encounter.marks))) {
      loops.emplace_back(pair, gap);
    } else {
      continue;
    }
    ++suitors[pair.first];
    ++suitors[pair.second];
  }
  for (const auto& [pair, gap] : loops) {
    // If either could as well be another surface, such as a wall or its pilaster, wait.
    if (suitors[pair.first] > 1 || suitors[pair.second] > 1) continue;
    const size_t before = merges.count;
    merge(model, pair, kMaxJointNonPlanarity + gap, joint, merges);
    if (merges.count == before) continue;
    ++merges.loops;
    merges.widest_gap = std::max(merges.widest_gap, gap);
  }
  for (int& target : merges.targets) target = root_of(merges.targets, target);
  return merges;
}

}  // namespace packmap
