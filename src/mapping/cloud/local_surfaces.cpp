#include "mapping/cloud/local_surfaces.h"

#include "common/base/parallel.h"
#include "common/geometry/plane_fit.h"

namespace packmap {
namespace {

constexpr double kMinSurfacePoints = 5;
// In m. The two faces of a wall lie farther apart, and the noise of a range is less.
constexpr double kSameSurfaceDepth = 0.035;
// In m. No point this near to its surface is an outlier.
constexpr double kLeastOutlierDepth = 0.002;

}  // namespace

void LocalSurfaces::add(std::span<const CloudPoint> points) {
  for (const CloudPoint& point : points) {
    if (!point.transient) cells_.at(point.position).add(point.position);
  }
}

/// A cell's border may cut its surface lengthwise, so the neighbours on that surface count too.
LocalSurfaces::Fit LocalSurfaces::fit_about(const Moments& own) const {
  const std::optional<PlaneFit> flat =
      fit_if_flat(own, {.min_points = 10, .min_spread = kCell / 6, .min_variance_ratio = 2});
  Moments near;
  // Far returns are sparse, so the reach grows until there are enough.
  for (int reach = 1; reach <= 3 && near.weight() < 2 * kMinSurfacePoints; ++reach) {
    near = {};
    cells_.for_voxels_near(own.mean(), reach * kCell, [&](const Voxel& voxel) {
      const Moments* const other = cells_.find(voxel);
      if (other != nullptr &&
          (!flat || std::abs(flat->normal().dot(other->mean() - own.mean())) < kSameSurfaceDepth))
        near.add(*other);
    });
  }
  if (near.weight() < kMinSurfacePoints) return {};
  const PlaneFit fit(near);
  return {fit.centroid.cast<float>(), fit.normal().cast<float>(),
          static_cast<float>(fit.thickness())};
}

void LocalSurfaces::finish() {
  const std::vector<Moments>& cells = cells_.values();
  std::vector<Fit> fits(cells.size());
  constexpr size_t kCellsPerTask = 1024;
  for_each_index((cells.size() + kCellsPerTask - 1) / kCellsPerTask, [&](size_t task) {
    for (size_t i = task * kCellsPerTask; i < std::min(cells.size(), (task + 1) * kCellsPerTask);
         ++i)
      fits[i] = fit_about(cells[i]);
  });
  for (size_t i = 0; i < cells.size(); ++i) fits_.at(cells[i].mean()) = fits[i];
  cells_ = VoxelMap<Moments>(kCell);
}

void LocalSurfaces::set_normals(std::span<CloudPoint> points, const Trajectory& path,
                                const Rig& rig) const {
  std::optional<TimedPose> body;
  for (CloudPoint& point : points) {
    if (!body || abs(point.time - body->time) > std::chrono::milliseconds(50))
      body = {point.time, path.at(point.time)};
    const Vector3d lever = point.sensor < rig.scanners.size()
                               ? rig.scanners[point.sensor].body_from_sensor.translation
                               : Vector3d::Zero();
    const Vector3f back = (body->world_from_body * lever - point.position).cast<float>();
    const Fit* const fit = fits_.find_at(point.position);
    const Vector3f normal =
        fit == nullptr || fit->normal.isZero() ? back.normalized() : fit->normal;
    point.set_normal(normal.dot(back) < 0 ? Vector3f(-normal) : normal);
  }
}

bool LocalSurfaces::is_outlier(const Vector3d& point, double sigmas) const {
  const Fit* const fit = fits_.find_at(point);
  if (fit == nullptr || fit->normal.isZero()) return true;
  return std::abs(fit->normal.dot(point.cast<float>() - fit->centre)) >
         std::max(sigmas * fit->thickness, kLeastOutlierDepth);
}

}  // namespace packmap
