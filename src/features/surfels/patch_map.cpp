#include "features/surfels/patch_map.h"
#include "common/base/parallel.h"

namespace packmap {
namespace {

// Fitting again only after this much growth costs next to nothing per point.
constexpr double kGrowthBetweenFits = 1.15;
constexpr double kMaxLeverage = 14;
constexpr double kPatchChiSquare = 9;
// Real beams have a width, so grazing ones are not as sure as their range noise makes them look.
constexpr double kMinNoiseFacing = 0.4;

}  // namespace

PatchMap::PatchMap(double finest_voxel, double range_noise) : range_noise_(range_noise) {
  levels_.reserve(kVoxelLevels);
  for (int level = 0; level < kVoxelLevels; ++level) {
    const double voxel = std::ldexp(finest_voxel, level);
    levels_.push_back({voxel, grid_shift(level, voxel), VoxelMap<Cell>(voxel)});
  }
}

void PatchMap::add_to(Level& level, const DeskewedBeam& beam, const Vector3f& direction,
                      Time time) const {
  Cell& cell = level.cells.at(beam.point() + level.shift);
  cell.sums.add(beam.point(), direction, beam.range());
  cell.last_seen = time;
  if (cell.sums.moments().weight() < cell.next_fit) return;
  cell.patch = cell.sums.fit(level.voxel, range_noise_);
  cell.next_fit = kGrowthBetweenFits * cell.sums.moments().weight();
}

void PatchMap::add(std::span<const DeskewedBeam> beams, Time time) {
  std::vector<Vector3f> directions(beams.size());
  std::ranges::transform(beams, directions.begin(), [](const DeskewedBeam& beam) -> Vector3f {
    return beam.direction().cast<float>();
  });
  for_each_index(levels_.size(), [&](size_t level) {
    for (size_t i = 0; i < beams.size(); ++i) add_to(levels_[level], beams[i], directions[i], time);
  });
}

void PatchMap::forget_before(Time time) {
  for_each_index(levels_.size(), [&](size_t level) {
    levels_[level].cells.erase_if([time](const Cell& cell) { return cell.last_seen < time; });
  });
}

std::optional<PatchMap::Match> PatchMap::match(const DeskewedBeam& beam, double tolerance) const {
  const Vector3d direction = beam.direction();
  std::optional<Match> best;
  for (const Level& level : levels_) {
    const Cell* const cell = level.cells.find_at(beam.point() + level.shift);
    if (cell == nullptr || !cell->patch) continue;
    const Patch& patch = *cell->patch;
    const double facing = -patch.normal.dot(direction);
    const double leverage = patch.leverage(beam.point());
    const Match match{patch.normal, patch.distance(beam.point()),
                      square(std::max(facing, kMinNoiseFacing) * range_noise_) +
                          square(kBeamPointingSigma * beam.range()),
                      patch.roughness + patch.centre_variance * (3 + leverage)};
    if (facing > 0 && leverage < kMaxLeverage &&
        square(match.distance) < kPatchChiSquare * (match.variance() + square(tolerance)) &&
        (!best || match.patch_variance < best->patch_variance)) {
      best = match;
    }
  }
  return best;
}

}  // namespace packmap
