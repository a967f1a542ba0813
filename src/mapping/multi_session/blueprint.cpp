#include "mapping/multi_session/blueprint.h"

#include "mapping/multi_session/persistence.h"
#include "mapping/multi_session/shared_planes.h"

namespace packmap {
namespace {

constexpr double kDrawnVoxel = 0.15;
constexpr int kDrawnRows = 15;
constexpr double kMinDifferingWall = 1;
constexpr double kFarthestShiftedWall = 0.5;

std::optional<double> offset_from_drawn(const WallLine& wall, std::span<const WallLine> lines) {
  std::optional<double> least;
  for (const WallLine& line : lines) {
    const double distance = line.distance(wall.middle());
    if (std::abs(line.normal().dot(wall.normal())) > 0.99 &&
        distance < least.value_or(kFarthestShiftedWall))
      least = distance;
  }
  return least;
}

}  // namespace

Blueprint::Blueprint(std::vector<WallLine> lines, double sigma)
    : lines_(std::move(lines)), sigma_(sigma), surfels_{.voxel_m = kDrawnVoxel} {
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
  return {.tolerance = std::max(0.02, sigma_), .min_overlap = 0.5, .max_conflict = 0.08};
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
  for (const WallLine& line : lines_)
    planes.push_back({.centre = {line.middle().x(), line.middle().y(), 1},
                      .normal = {line.normal().x(), line.normal().y(), 0},
                      .offset_sigma = sigma_,
                      .tilt_sigma = sigma_ / std::max(line.length(), 1.0)});
  planes.push_back({.centre = walk.poses[0].translation.cwiseProduct(Vector3d(1, 1, 0)),
                    .normal = Vector3d::UnitZ(),
                    .offset_sigma = 0,
                    .tilt_sigma = 0.002});
  const auto plane_of = [&](const Surfel& surfel) {
    const std::optional<size_t> drawn = matcher.correspondence_of(surfel, 0.4, 0.04 + 3 * sigma_);
    return drawn ? std::optional(owners_[*drawn]) : std::nullopt;
  };
  for (int round = 0; round < 3; ++round)
    adjust_to_planes(std::span(&walk, 1), planes, plane_of, 0.02, 1);
}

std::vector<PlanDifference> Blueprint::differences(const Walk& walk,
                                                   std::span<const WallLine> built) const {
  std::vector<PlanDifference> all;
  for (const WallLine& wall : built) {
    const std::optional<double> offset = offset_from_drawn(wall, lines_);
    if (wall.length() < kMinDifferingWall || (offset && *offset < 0.03 + 2.5 * sigma_)) continue;
    all.push_back({offset ? PlanDifference::Kind::kShifted : PlanDifference::Kind::kNotDrawn, wall,
                   offset.value_or(0)});
  }
  const Persistence persistence(std::span(&walk, 1), surfels_);
  for (const WallLine& line : lines_) {
    std::optional<Vector2d> open_since;
    const int steps = static_cast<int>(line.length() / kDrawnVoxel) + 1;
    for (int step = 0; step <= steps; ++step) {
      const Vector2d foot = line.from + static_cast<double>(step) / steps * (line.to - line.from);
      if (step < steps && persistence.is_gone({foot.x(), foot.y(), 1.4})) {
        open_since = open_since.value_or(foot);
        continue;
      }
      const WallLine gap{std::exchange(open_since, std::nullopt).value_or(foot), foot};
      if (gap.length() > kMinDifferingWall && !offset_from_drawn(gap, built))
        all.push_back({PlanDifference::Kind::kNotBuilt, gap});
    }
  }
  return all;
}

}  // namespace packmap
