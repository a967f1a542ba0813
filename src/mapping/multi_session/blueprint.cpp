#include "mapping/multi_session/blueprint.h"

#include "mapping/multi_session/persistence.h"
#include "mapping/multi_session/shared_planes.h"

namespace packmap {
namespace {

constexpr double kDrawnVoxel = 0.15;
constexpr int kDrawnRows = 15;
constexpr double kMinDifferingWall = 1;
constexpr double kFarthestShiftedWall = 0.5;

/// The number of the nearest line that runs along the wall.
std::optional<size_t> line_along(const WallLine& wall, std::span<const WallLine> lines) {
  std::optional<size_t> nearest;
  double least = kFarthestShiftedWall;
  for (size_t i = 0; i < lines.size(); ++i) {
    const double distance = lines[i].distance(wall.middle());
    if (std::abs(lines[i].normal().dot(wall.normal())) <= 0.99 || distance >= least) continue;
    nearest = i;
    least = distance;
  }
  return nearest;
}

}  // namespace

Blueprint::Blueprint(std::vector<WallLine> lines, std::vector<double> sigmas)
    : lines_(std::move(lines)), sigmas_(std::move(sigmas)), surfels_{.voxel_m = kDrawnVoxel} {
  VoxelMap<Vector3f> floor(3 * kDrawnVoxel);
  for (size_t i = 0; i < lines_.size(); ++i) {
    const WallLine& line = lines_[i];
    const Vector3f normal(static_cast<float>(line.normal().x()),
                          static_cast<float>(line.normal().y()), 0);
    const int steps = static_cast<int>(line.length() / kDrawnVoxel) + 1;
    for (int step = 0; step < steps; ++step) {
      const Vector2d foot = line.from + (step + 0.5) / steps * (line.to - line.from);
      for (int row = 0; row < kDrawnRows; ++row) {
        const Vector3f location =
            Vector3d(foot.x(), foot.y(), (row + 0.5) * kDrawnVoxel).cast<float>();
        surfels_.surfels.insert(surfels_.surfels.end(),
                                {{location, normal, location}, {location, -normal, location}});
      }
      for (int out = -8; out <= 8; ++out) {
        const Vector3d location =
            Vector3d(foot.x(), foot.y(), 0) + 3 * kDrawnVoxel * out * normal.cast<double>();
        floor.at(location) = location.cast<float>();
      }
    }
    owners_.resize(surfels_.surfels.size(), i);
  }
  for (const Vector3f& location : floor.values())
    surfels_.surfels.push_back({location, Vector3f::UnitZ(), location});
  owners_.resize(surfels_.surfels.size(), lines_.size());
}

Strictness Blueprint::strictness() const {
  // Furniture is not drawn, and doors may be drawn shut.
  return {.tolerance = std::max(0.02, std::ranges::max(sigmas_)),
          .min_overlap = 0.5,
          .max_conflict = 0.08};
}

void Blueprint::reduce(Walk& walk) {
  for (Submap& submap : walk.submaps) {
    const Quaterniond rotation = walk.path.at(submap.time).rotation;
    std::erase_if(submap.surfels, [&](const Surfel& surfel) {
      return (rotation * surfel.normal.cast<double>()).z() < -0.3;
    });
  }
}

void Blueprint::adjust(Walk& walk, const MapMatcher& matcher) const {
  std::vector<SharedPlane> planes;
  planes.reserve(lines_.size() + 1);
  for (size_t i = 0; i < lines_.size(); ++i) {
    const WallLine& line = lines_[i];
    planes.push_back({.centre = {line.middle().x(), line.middle().y(), 1},
                      .normal = {line.normal().x(), line.normal().y(), 0},
                      .offset_sigma = sigmas_[i],
                      .tilt_sigma = sigmas_[i] / std::max(line.length(), 1.0)});
  }
  planes.push_back({.centre = walk.poses[0].translation.cwiseProduct(Vector3d(1, 1, 0)),
                    .normal = Vector3d::UnitZ(),
                    .offset_sigma = 0,
                    .tilt_sigma = 0.002});
  const double gate = 0.04 + 3 * std::ranges::max(sigmas_);
  const auto plane_of = [&](const Surfel& surfel) {
    const std::optional<size_t> drawn =
        matcher.correspondence_of(surfel, std::max(0.4, gate), gate);
    return drawn ? std::optional(owners_[*drawn]) : std::nullopt;
  };
  for (int round = 0; round < 3; ++round)
    adjust_to_planes(std::span(&walk, 1), planes, plane_of, 0.02, 1);
}

std::vector<PlanDifference> Blueprint::differences(const Walk& walk,
                                                   std::span<const WallLine> built) const {
  std::vector<PlanDifference> all;
  for (const WallLine& wall : built) {
    const std::optional<size_t> drawn = line_along(wall, lines_);
    const double offset = drawn ? lines_[*drawn].distance(wall.middle()) : 0;
    if (wall.length() < kMinDifferingWall || (drawn && offset < 0.03 + 2.5 * sigmas_[*drawn]))
      continue;
    all.push_back(
        {drawn ? PlanDifference::Kind::kShifted : PlanDifference::Kind::kNotDrawn, wall, offset});
  }
  const GoneSurfaces gone = Persistence(std::span(&walk, 1), surfels_).gone();
  for (const WallLine& line : lines_) {
    std::optional<Vector2d> open_since;
    const int steps = static_cast<int>(line.length() / kDrawnVoxel) + 1;
    for (int step = 0; step <= steps; ++step) {
      const Vector2d foot = line.from + static_cast<double>(step) / steps * (line.to - line.from);
      if (step < steps && gone.contains({foot.x(), foot.y(), 1.4})) {
        open_since = open_since.value_or(foot);
        continue;
      }
      const WallLine gap{std::exchange(open_since, std::nullopt).value_or(foot), foot};
      if (gap.length() > kMinDifferingWall && !line_along(gap, built))
        all.push_back({PlanDifference::Kind::kNotBuilt, gap});
    }
  }
  return all;
}

}  // namespace packmap
