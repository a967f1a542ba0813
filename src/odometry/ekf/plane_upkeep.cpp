#include "odometry/ekf/plane_upkeep.h"

#include <algorithm>

namespace packmap {
namespace {

constexpr int kObservationsOfAProvenPlane = 8;
constexpr Duration kMemoryOfAnUnprovenPlane = std::chrono::milliseconds(700);
constexpr double kMergeChiSquare = 11.3;  // 99 % with three degrees of freedom

/// That `other` lies on `plane` at three corners of its extent.
std::array<FilterRow, 3> sameness_rows(const FilterState& state, size_t plane, size_t other,
                                       double surface_noise) {
  const Plane& a = state.planes()[plane].plane;
  const Plane& b = state.planes()[other].plane;
  const Vector2d reach = (b.extent.sizes() / 3).cwiseMax(0.1);
  const std::array<Vector2d, 3> locations = {
      Vector2d(-reach.x(), -reach.y()), Vector2d(reach.x(), -reach.y()), Vector2d(0, reach.y())};
  std::array<FilterRow, 3> rows;
  for (size_t i = 0; i < 3; ++i) {
    const Vector3d point = b.point_at(b.extent.center() + locations[i]);
    rows[i].residual = -a.distance(point);
    rows[i].variance = square(surface_noise / 2);
    rows[i].add(state.plane_index(plane), a.jacobian_step(point));
    rows[i].add(state.plane_index(other), -b.jacobian_step(point));
  }
  return rows;
}

bool try_merge(FilterState& state, size_t plane, size_t other, double surface_noise,
               const PlaneMapOptions& options) {
  TrackedPlane& kept = state.planes()[plane];
  const TrackedPlane& twin = state.planes()[other];
  if (kept.plane.normal().dot(twin.plane.normal()) < std::cos(radians(5)) ||
      std::abs(kept.plane.distance(twin.plane.origin)) > 0.3 ||
      kept.plane.overlap(twin.plane, options.merge_margin).isEmpty()) {
    return false;
  }
  const auto rows = sameness_rows(state, plane, other, surface_noise);
  const auto is_uncertain = [&](const FilterRow& row) {
    return state.covariance(row, row) > square(options.max_merge_sigma);
  };
  if (std::ranges::any_of(rows, is_uncertain) || state.chi_square(rows) > kMergeChiSquare)
    return false;
  state.update(rows);
  kept.plane.cover(twin.plane);
  kept.last_seen = std::max(kept.last_seen, twin.last_seen);
  kept.first_seen = std::min(kept.first_seen, twin.first_seen);
  kept.observation_count += twin.observation_count;
  state.remove_plane(other);
  return true;
}

}  // namespace

void forget_planes(FilterState& state, Duration memory, Duration scan_period,
                   const PlaneMapOptions& options) {
  const Duration short_memory = std::max(kMemoryOfAnUnprovenPlane, 4 * scan_period);
  const std::vector<TrackedPlane>& planes = state.planes();
  for (size_t i = planes.size(); i-- > 0;) {
    const bool is_proven = planes[i].observation_count >= kObservationsOfAProvenPlane;
    if (state.body().time - planes[i].last_seen > (is_proven ? memory : short_memory)) {
      state.remove_plane(i);
    }
  }
  while (planes.size() > options.max_planes) {
    const auto stalest = std::ranges::min_element(planes, {}, &TrackedPlane::last_seen);
    state.remove_plane(static_cast<size_t>(stalest - planes.begin()));
  }
}

void merge_planes(FilterState& state, double surface_noise, const PlaneMapOptions& options) {
  for (size_t plane = 0; plane < state.planes().size(); ++plane) {
    for (size_t other = plane + 1; other < state.planes().size();) {
      if (!try_merge(state, plane, other, surface_noise, options)) ++other;
    }
  }
}

}  // namespace packmap
