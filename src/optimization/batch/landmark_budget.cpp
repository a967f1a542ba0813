#include "optimization/batch/landmark_budget.h"

#include <map>
#include <numeric>

#include "common/results/sensor_fault.h"

namespace packmap {
namespace {

constexpr Duration kBudgetSlot = std::chrono::seconds(1);
// In slots. A surface that is seen again so soon stays in the solver's front meanwhile.
constexpr size_t kBridgedSlots = 12;
constexpr Duration kRoughnessSlot = std::chrono::seconds(6);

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
