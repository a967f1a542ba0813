#include "features/surfels/patch.h"

#include "common/geometry/plane_fit.h"

namespace packmap {
namespace {

constexpr double kMinPatchPoints = 7;
// So many tell a normal even where the noise is half as large as their spread.
constexpr double kManyPatchPoints = 30;
constexpr double kMinPatchSpread = 0.1;          // of the voxel
constexpr double kMaxPatchNonPlanarity = 0.015;  // of the voxel
constexpr double kMinPatchFacing = 0.04;
constexpr double kMinPolePoints = 12;
constexpr double kMinPoleUprightness = 0.94;  // the cosine of 20 degrees
// In m. A column of beams on a far wall is a line too, but only until the scanner has moved aside.
constexpr double kMinPoleBaseline = 0.1;
// Of its radius. Bark, taper and a fit from one side make a pole this unsure.
constexpr double kPoleRoughness = 0.12;
constexpr double kMinLinePoints = 5;
constexpr double kMaxLevelRise = 0.2;
// In m. Over this height, a rock face leans about as far as a laser's noise.
constexpr double kLevelLineHeight = 0.02;

}  // namespace

std::optional<Patch> PatchSums::fit(double voxel, double range_noise) const {
  const double count = moments_.weight();
  // Fitting takes three degrees of freedom, so the variance across the plane is too small.
  const auto plane = fit_if_flat(
      moments_, {.min_points = kMinPatchPoints,
                 .min_spread = kMinPatchSpread * voxel,
                 .min_variance_ratio = count > kManyPatchPoints ? 3.5 : 6 * count / (count - 3)});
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

std::optional<Patch> PatchSums::fit_pole(const Eigen::AlignedBox3d& voxel,
                                         double range_noise) const {
  const double count = moments_.weight();
  if (count < kMinPolePoints) return std::nullopt;
  const Matrix3d covariance = moments_.covariance();
  if (covariance(2, 2) < std::max(square(0.2 * voxel.sizes().z()), 0.7 * covariance.trace()))
    return std::nullopt;
  const PrincipalAxes axes = principal_axes(covariance);
  const Vector3d axis = axes.vectors.col(2);
  if (std::abs(axis.z()) < kMinPoleUprightness) return std::nullopt;
  Vector3d view = direction_sum_.cast<double>() / count;
  view -= axis * axis.dot(view);
  const Vector3f aside = axis.cross(view).normalized().cast<float>();
  const double range = ranges_ / count;
  const double noise = square(range_noise) + 2 * square(kBeamPointingSigma * range);
  // Parallel beams meet a circle pi r / 4 before its centre, on average. So the variance about the
  // mean is r^2 (1 - (pi / 4)^2 |view|^2).
  const double radius = std::sqrt(std::max(axes.values[0] + axes.values[1] - noise, 1e-4) /
                                  (1 - square(kPi / 4) * view.squaredNorm()));
  const Vector3d centre = moments_.mean() + kPi / 4 * radius * view;
  // What touches the voxel's side may be the edge of a wall.
  const Vector3d room = (centre - voxel.min()).cwiseMin(voxel.max() - centre);
  if (room.head<2>().minCoeff() < 1.5 * radius + 3 * std::sqrt(noise) ||
      aside.dot(beams_ * aside) / count * square(range) < square(kMinPoleBaseline + radius))
    return std::nullopt;
  Patch pole{centre, -view.normalized()};
  pole.per_spread << 2 * aside.transpose() / radius,
      (axis / std::sqrt(axes.values[2])).cast<float>().transpose();
  pole.roughness = static_cast<float>(square(kPoleRoughness * radius));
  pole.centre_variance = static_cast<float>((square(radius) / 3 + noise) / count);
  pole.radius = static_cast<float>(radius);
  return pole;
}

std::optional<Patch> PatchSums::fit_level_line(double voxel, double range_noise) const {
  const double count = moments_.weight();
  if (count < kMinLinePoints || beams_(2, 2) > square(kMaxLevelRise) * count) return std::nullopt;
  const PrincipalAxes axes = principal_axes(moments_.covariance());
  const Vector3d along = axes.vectors.col(2);
  const Vector3d view = direction_sum_.normalized().cast<double>();
  if (std::abs(along.z()) > kMaxLevelRise || std::abs(along.dot(view)) > 0.95 ||
      axes.values[2] < square(2 * kMinPatchSpread * voxel) ||
      axes.values[1] > square(1.5 * range_noise))
    return std::nullopt;
  Patch line{moments_.mean(), (along * along.dot(view) - view).normalized()};
  line.per_spread << (line.normal.cross(along) / kLevelLineHeight).cast<float>().transpose(),
      (along / std::sqrt(axes.values[2])).cast<float>().transpose();
  line.centre_variance = static_cast<float>(square(range_noise));
  return line;
}

}  // namespace packmap
