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

Vector3f direction_of(const DeskewedBeam& beam) { return beam.direction().cast<float>(); }

std::optional<Patch> plane_or_pole(const PatchSums& sums, const Voxel& voxel, double edge,
                                   const Vector3d& shift, double range_noise) {
  if (std::optional<Patch> plane = sums.fit(edge, range_noise)) return plane;
  const Vector3d corner = edge * voxel.cast<double>() - shift;
  return sums.fit_pole({corner, corner.array() + edge}, range_noise);
}

}  // namespace

std::vector<CountedPatch> fit_patches(std::span<const DeskewedBeam> beams, double finest_voxel,
                                      double range_noise) {
  std::vector<Vector3f> directions(beams.size());
  std::ranges::transform(beams, directions.begin(), direction_of);
  std::vector<CountedPatch> patches;
  for (int level = 0; level < kVoxelLevels; ++level) {
    const double edge = std::ldexp(finest_voxel, level);
    const Vector3d shift = grid_shift(level, edge);
    VoxelMap<PatchSums> cells(edge);
    for (size_t i = 0; i < beams.size(); ++i)
      cells.at(beams[i].point() + shift).add(beams[i].point(), directions[i], beams[i].range());
    for (const PatchSums& sums : cells.values()) {
      const Voxel voxel = cells.voxel_of(sums.moments().mean() + shift);
      if (const std::optional<Patch> patch = plane_or_pole(sums, voxel, edge, shift, range_noise))
        patches.push_back({*patch, sums.moments().weight()});
    }
  }
  return patches;
}

PatchMap::PatchMap(double finest_voxel, double range_noise) : range_noise_(range_noise) {
  levels_.reserve(kVoxelLevels);
  for (int level = 0; level < kVoxelLevels; ++level) {
    const double voxel = std::ldexp(finest_voxel, level);
    levels_.push_back({voxel, grid_shift(level, voxel), VoxelMap<Cell>(voxel)});
  }
}

void PatchMap::refit(const Level& level, const Voxel& voxel, Cell& cell) const {
  cell.patch = plane_or_pole(cell.sums, voxel, level.voxel, level.shift, range_noise_);
  if (!cell.patch && takes_level_lines_)
    cell.patch = cell.sums.fit_level_line(level.voxel, range_noise_);
  cell.next_fit = kGrowthBetweenFits * cell.sums.moments().weight();
}

void PatchMap::add_to(Level& level, std::span<const DeskewedBeam> beams,
                      std::span<const Vector3f> directions, Time time) const {
  const auto voxel_of = [&](size_t i) {
    return level.cells.voxel_of(beams[i].point() + level.shift);
  };
  level.cells.update_each(beams.size(), voxel_of, [&](size_t i, Cell& cell) {
    cell.sums.add(beams[i].point(), directions[i], beams[i].range());
    cell.last_seen = time;
    if (cell.sums.moments().weight() >= cell.next_fit) refit(level, voxel_of(i), cell);
  });
}

void PatchMap::add(std::span<const DeskewedBeam> beams, Time time) {
  std::vector<Vector3f> directions(beams.size());
  std::ranges::transform(beams, directions.begin(), direction_of);
  for_each_index(levels_.size(),
                 [&](size_t level) { add_to(levels_[level], beams, directions, time); });
}

void PatchMap::forget_before(Time time) {
  for_each_index(levels_.size(), [&](size_t level) {
    levels_[level].cells.erase_if([time](const Cell& cell) { return cell.last_seen < time; });
  });
}

[[gnu::flatten]] std::optional<PatchMap::Match> PatchMap::match(const DeskewedBeam& beam,
                                                                double tolerance) const {
  // All are looked up before any is used, so that their waits for memory overlap.
  std::array<const Cell*, kVoxelLevels> cells{};
  for (size_t i = 0; i < cells.size(); ++i) {
    cells[i] = levels_[i].cells.find_at(beam.point() + levels_[i].shift);
    if (cells[i] != nullptr) prefetch(cells[i]->patch);
  }
  const Vector3d direction = beam.direction();
  std::optional<Match> best;
  for (const Cell* const cell : cells) {
    if (cell == nullptr || !cell->patch) continue;
    const Patch& patch = *cell->patch;
    const Vector3d normal = patch.normal_at(beam.point());
    const double facing = -normal.dot(direction);
    const double leverage = patch.leverage(beam.point());
    const Match match{normal,
                      patch.radius > 0 ? Vector3d::Zero() : Vector3d(patch.centre - beam.point()),
                      normal.dot(beam.point() - patch.centre) - patch.radius,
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

bool PatchMap::covers(const DeskewedBeam& beam) const {
  return std::ranges::any_of(levels_, [&](const Level& level) {
    const Cell* const cell = level.cells.find_at(beam.point() + level.shift);
    return cell != nullptr && cell->patch && cell->patch->leverage(beam.point()) < kMaxLeverage;
  });
}

}  // namespace packmap
