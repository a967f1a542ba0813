#include "optimization/batch/landmark_budget.h"

#include <map>
#include <numeric>

#include "common/geometry/voxel_set.h"
#include "common/results/sensor_fault.h"

namespace packmap {
namespace {

constexpr Duration kBudgetSlot = std::chrono::seconds(1);
// In slots. A surface that is seen again so soon stays in the solver's front meanwhile.
constexpr size_t kBridgedSlots = 12;
constexpr size_t kFacetStride = 5;
// A half would keep their number in view, but wide views also share more with other passes.
constexpr double kCoarseningPower = 0.75;
constexpr Duration kRoughnessSlot = std::chrono::seconds(6);

size_t facet_slot_of(Time time, const Model& model) {
  const TimeRange span = model.path.span();
  return (std::clamp(time, span.begin, span.end) - span.begin) / (kBridgedSlots * kBudgetSlot);
}

/// For each surface, the slots in which it is open.
std::vector<std::vector<size_t>> open_slots(const Model& model,
                                            std::span<const Correspondence> correspondences) {
  const auto intervals = std::max<size_t>(kBudgetSlot / model.path.spacing(), 1);
  std::vector<std::vector<size_t>> all(model.surfaces.size());
  for (const Correspondence& correspondence : correspondences) {
    if (!correspondence.is_matched()) continue;
    std::vector<size_t>& slots = all[correspondence.surface];
    const size_t slot = model.path.interval_at(correspondence.scan->stamp) / intervals;
    if (slots.empty() || slot > slots.back() + kBridgedSlots) slots.push_back(slot);
    while (slots.back() < slot) slots.push_back(slots.back() + 1);
  }
  return all;
}

/// For each slot, the facets of the usual size that are seen in it.
std::vector<double> facets_in_view(const Model& model,
                                   std::span<const Correspondence> correspondences) {
  std::vector<VoxelSet> seen(facet_slot_of(model.path.span().end, model) + 1, VoxelSet(1));
  std::vector<double> counts(seen.size());
  for (size_t i = 0; i < correspondences.size(); i += kFacetStride) {
    const Correspondence& one = correspondences[i];
    if (!one.is_matched() || !model.surfaces[one.surface].is_landmark) continue;
    const Plane& plane = model.surfaces[one.surface].plane;
    const Vector2d place = plane.along(model.deskew(one).points[0]) / BendField::kUsualFacet;
    const size_t slot = facet_slot_of(one.scan->stamp, model);
    if (plane.extent.sizes().maxCoeff() > BendField::kUsualFacet &&
        seen[slot].insert(Vector3d(place.x(), place.y(), one.surface)))
      ++counts[slot];
  }
  return counts;
}

struct SlotCounts {
  double singles = 0;
  double on_landmarks = 0;
  double on_large_planes = 0;
  Matrix3d normals = Matrix3d::Zero();
};

}  // namespace

void choose_landmarks(Model& model, std::span<const Correspondence> correspondences,
                      const LandmarkOptions& options) {
  const std::vector<std::vector<size_t>> slots = open_slots(model, correspondences);
  std::vector<size_t> order(slots.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(),
                           [&](size_t i) { return model.surfaces[i].support; });
  std::vector<std::array<size_t, kFacings>> loads(model.path.interval_count());
  for (const size_t i : order) {
    Surface& surface = model.surfaces[i];
    const size_t facing = facing_of(surface.plane.normal());
    const auto free_slots = std::ranges::count_if(
        slots[i], [&](size_t slot) { return loads[slot][facing] < options.planes_per_facing; });
    surface.is_landmark = 2 * free_slots > std::ssize(slots[i]);
    for (const size_t slot : slots[i]) loads[slot][facing] += surface.is_landmark ? 1 : 0;
  }
}

void lay_facets(Model& model, std::span<const Correspondence> correspondences,
                const LandmarkOptions& options) {
  const std::vector<double> in_view = facets_in_view(model, correspondences);
  std::vector<double> loads(model.surfaces.size());
  for (const Correspondence& one : correspondences) {
    if (one.is_matched()) loads[one.surface] += in_view[facet_slot_of(one.scan->stamp, model)];
  }
  for (size_t i = 0; i < loads.size(); ++i) {
    Surface& surface = model.surfaces[i];
    const double load = loads[i] / std::max(static_cast<double>(surface.support), 1.0);
    surface.bend.cover(surface.plane.extent, surface.support,
                       std::pow(std::max(load / options.facets, 1.0), kCoarseningPower));
  }
}

std::vector<TimeRange> stretches_needing_surfels(const Model& model,
                                                 std::span<const Correspondence> correspondences,
                                                 const LandmarkOptions& options) {
  const Time start = model.path.span().begin;
  const std::vector<bool> is_large = find_large_planes(model, options);
  std::map<int64_t, SlotCounts> slots;
  for (const Correspondence& correspondence : correspondences) {
    const Scanner& scanner = model.rig.scanners[correspondence.scan->scanner];
    // A depth image is warped as a whole, so more of its points would tell no more.
    if (correspondence.segment->size > 1 || scanner.kind == ScannerKind::kDepthCamera) continue;
    SlotCounts& counts = slots[(correspondence.scan->stamp - start) / kRoughnessSlot];
    ++counts.singles;
    if (!correspondence.is_matched() || !scanner.is_3d()) continue;
    const Surface& surface = model.surfaces[correspondence.surface];
    if (!surface.is_landmark) continue;
    ++counts.on_landmarks;
    counts.on_large_planes += is_large[correspondence.surface] ? 1 : 0;
    counts.normals += surface.plane.normal() * surface.plane.normal().transpose();
  }
  std::vector<TimeRange> rough;
  for (const auto& [slot, counts] : slots) {
    if (counts.on_large_planes < options.min_planar_ratio * counts.singles ||
        principal_axes(counts.normals).values[0] < options.min_weakest_ratio * counts.on_landmarks)
      rough.push_back({start + slot * kRoughnessSlot, start + (slot + 1) * kRoughnessSlot});
  }
  return merged_ranges(std::move(rough));
}

std::vector<bool> find_large_planes(const Model& model, const LandmarkOptions& options) {
  std::vector<bool> is_large;
  for (const Surface& surface : model.surfaces) {
    const Vector3d variances = principal_axes(surface.seen.covariance()).values;
    // Points that cover a length L evenly have the variance L^2 / 12.
    is_large.push_back(12 * std::sqrt(variances[1] * variances[2]) > options.large_area &&
                       surface.roughness <
                           options.max_roughness_in_noises * range_noise_of(model.rig));
  }
  return is_large;
}

}  // namespace packmap
