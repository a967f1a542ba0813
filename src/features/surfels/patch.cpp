#include "features/surfels/patch.h"

#include "common/geometry/plane_fit.h"

namespace packmap {
namespace {

constexpr double kMinPatchPoints = 7;
constexpr double kMinPatchSpread = 0.1;          // of the voxel
constexpr double kMaxPatchNonPlanarity = 0.015;  // of the voxel
constexpr double kMinPatchFacing = 0.04;

}  // namespace

std::optional<Patch> PatchSums::fit(double voxel, double range_noise) const {
  const double count = moments_.weight();
  // Fitting takes three degrees of freedom, so the variance across the plane is too small.
  const auto plane = fit_if_flat(moments_, {.min_points = kMinPatchPoints,
                                            .min_spread = kMinPatchSpread * voxel,
                                            .min_variance_ratio = 6 * count / (count - 3)});
  if (!plane) return std::nullopt;
  const PrincipalAxes& axes = plane->axes;
  const Vector3f normal = axes.vectors.col(0).cast<float>();
  const double facing = normal.dot(beams_ * normal) / count;
  const double noise = facing * square(range_noise) + square(kBeamPointingSigma * ranges_ / count);
  const double thickness = std::max(axes.values[0], 0.0) * count / (count - 3);
  if (thickness > 2 * noise + square(0.5 * range_noise + kMaxPatchNonPlanarity * voxel) ||

      facing < square(kMinPatchFacing)) {
    return std::nullopt;
  }
  Patch patch{moments_.mean(),
              -std::copysign(1, normal.dot(last_direction_)) * axes.vectors.col(0)};
  for (int i = 0; i < 2; ++i)
    patch.per_spread.row(i) =
        (axes.vectors.col(i + 1) / std::sqrt(axes.values[i + 1])).cast<float>();
  patch.roughness = static_cast<float>(std::max(thickness - noise, 0.0));
  patch.centre_variance =
      static_cast<float>((thickness + noise + square(range_noise / 2)) / (count - 3));
  return patch;
}

}  // namespace packmap
