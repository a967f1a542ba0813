#include "mapping/colour/visibility.h"

#include <algorithm>

#include "common/base/statistics.h"
#include "common/geometry/plane_fit.h"
#include "io/images/image_codec.h"

namespace packmap {
namespace {

constexpr double kBlockSize = 1.6;
constexpr double kMinReach = 12;
constexpr double kReachInUsualRanges = 4;
constexpr double kDepthPixelsPerRadian = 160;
// A lidar leaves single lines in the cells of a far surface, so its slant shows only at this size.
constexpr double kCoarseEdge = 0.6;

// Of a cell's edge. Squares this large leave no gaps in a surface.
constexpr double kCellRadius = 0.6;
constexpr float kNearestSeen = 0.2F;
constexpr double kMinFacing = 0.05;

std::optional<Vector3d> flat_normal(const Moments& points, double edge) {
  const auto fit =
      fit_if_flat(points, {.min_points = 6, .min_spread = edge / 7, .min_variance_ratio = 2.5});
  return fit ? std::optional(fit->normal()) : std::nullopt;
}

/// The widest angle from the axis that the image holds.
double half_field(const Camera& camera) {
  double widest = 0;
  for (const double x : {0.0, 0.5, 1.0}) {
    for (const double y : {0.0, 0.5, 1.0}) {
      const auto bearing =
          bearing_of(camera, camera.resolution.cast<double>().cwiseProduct(Vector2d(x, y)));
      widest = std::max(widest, bearing ? std::acos(bearing->z()) : radians(120));
    }
  }
  return widest;
}

}  // namespace

void SurfaceCells::add(const Vector3d& point, const Vector3d& viewpoint) {
  uint32_t& number = numbers_.at(point);
  if (number == 0) {
    sums_.emplace_back();
    number = sums_.size();
  }
  sums_[number - 1].points.add(point);
  sums_[number - 1].to_viewpoints += viewpoint - point;
}

void SurfaceCells::finish() {
  VoxelMap<Block> blocks(kBlockSize);
  std::vector<double> ranges;
  VoxelMap<Moments> coarse(kCoarseEdge);
  for (const Sums& sums : sums_) coarse.at(sums.points.mean()).add(sums.points);
  for (const auto& [points, to_viewpoints] : std::exchange(sums_, {})) {
    std::optional<Vector3d> across = flat_normal(points, kEdge);
    if (!across) across = flat_normal(coarse.at(points.mean()), kCoarseEdge);
    const Vector3d normal = across
                                ? Vector3d(std::copysign(1, across->dot(to_viewpoints)) * *across)
                                : to_viewpoints.normalized();
    Block& block = blocks.at(points.mean());
    block.centre = kBlockSize * (blocks.voxel_of(points.mean()).cast<double>().array() + 0.5);
    block.cells.push_back(cells_.size());
    cells_.push_back({points.mean().cast<float>(), normal.cast<float>(), across.has_value()});
    ranges.push_back(to_viewpoints.norm() / points.weight());
  }
  blocks_ = std::move(blocks.values());
  reach_ = std::max(kMinReach, kReachInUsualRanges * median(ranges));
}

std::optional<size_t> SurfaceCells::cell_at(const Vector3d& point) const {
  const uint32_t* number = numbers_.find_at(point);
  if (number == nullptr) {
    numbers_.for_voxels_near(point, kEdge / 2, [&](const Voxel& voxel) {
      number = number != nullptr ? number : numbers_.find(voxel);
    });
  }
  return number == nullptr ? std::nullopt : std::optional<size_t>(*number - 1);
}

std::vector<SurfaceCells::Glimpse> SurfaceCells::in_frame(const KeyView& view,
                                                          const Camera& camera) const {
  const double field = half_field(camera);
  const Vector3d axis = view.camera_from_world.rotation.conjugate() * Vector3d::UnitZ();
  const Vector2d half_size = camera.resolution.cast<double>() / 2;
  const double sharpness = 1 / (1 + view.angular_velocity.norm());
  std::vector<Glimpse> projected;
  for (const Block& block : blocks_) {
    const double distance = (block.centre - view.centre).norm();
    if (distance > reach_ ||
        (distance > kBlockSize && std::acos(axis.dot(block.centre - view.centre) / distance) >
                                      field + std::asin(kBlockSize / distance)))
      continue;
    for (const uint32_t index : block.cells) {
      const Vector3d ray = cells_[index].centre.cast<double>() - view.centre;
      const double range = ray.norm();
      if (range < kNearestSeen || axis.dot(ray) < range * std::cos(field)) continue;
      const std::optional<Vector2d> pixel = view.pixel_of(view.centre + ray, camera);
      const double eccentricity =
          pixel ? (*pixel - half_size).cwiseQuotient(half_size).cwiseAbs().maxCoeff() : 1;
      if (!pixel || eccentricity >= 1) continue;
      const double facing = -cells_[index].normal.cast<double>().dot(ray) / range;
      const double quality = facing < kMinFacing
                                 ? 0
                                 : sharpness * std::sqrt(facing) *
                                       (1 - square(square(eccentricity))) / std::max(range, 1.0);
      projected.push_back(
          {index, pixel->cast<float>(), static_cast<float>(range), static_cast<float>(quality)});
    }
  }
  return projected;
}

/// A surface seen at a slant lies behind its own nearer cells, but in their plane.
bool SurfaceCells::hides(const Glimpse& front, const Glimpse& back) const {
  if (back.range - front.range < 2 * kEdge + 0.02 * back.range) return false;
  const Cell& flat = cells_[cells_[back.cell].is_flat ? back.cell : front.cell];
  const Vector3f gap = cells_[back.cell].centre - cells_[front.cell].centre;
  if (!flat.is_flat) return gap.norm() > 0.1 * back.range;
  return std::abs(flat.normal.dot(gap)) > kEdge / 2 + 0.1 * gap.norm();
}

std::vector<SurfaceCells::Glimpse> SurfaceCells::seen_from(const KeyView& view,
                                                           const Camera& camera) const {
  const std::vector<Glimpse> all = in_frame(view, camera);
  const double scale = std::min(kDepthPixelsPerRadian / focal_length(camera), 1.0);
  Raster<const Glimpse*> nearest(static_cast<int>(scale * camera.resolution.x()) + 1,
                                 static_cast<int>(scale * camera.resolution.y()) + 1, nullptr);
  const double radius_at_a_metre = scale * focal_length(camera) * kCellRadius * kEdge;
  for (const Glimpse& glimpse : all) {
    const Eigen::Array2d middle = scale * glimpse.pixel.cast<double>().array();
    const Eigen::Array2i low = (middle - radius_at_a_metre / glimpse.range).cast<int>().max(0);
    const Eigen::Array2i high = (middle + radius_at_a_metre / glimpse.range)
                                    .cast<int>()
                                    .min(Eigen::Array2i(nearest.width - 1, nearest.height - 1));
    for (int y = low.y(); y <= high.y(); ++y) {
      for (int x = low.x(); x <= high.x(); ++x) {
        const Glimpse*& front = nearest.at(x, y);
        if (front == nullptr || glimpse.range < front->range) front = &glimpse;
      }
    }
  }
  std::vector<Glimpse> seen;
  std::ranges::copy_if(all, std::back_inserter(seen), [&](const Glimpse& glimpse) {
    const Eigen::Vector2i location = (scale * glimpse.pixel.cast<double>()).cast<int>();
    return glimpse.quality > 0 && !hides(*nearest.at(location.x(), location.y()), glimpse);
  });
  return seen;
}

}  // namespace packmap
