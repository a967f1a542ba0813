#include "mapping/dynamic_removal/scan_ray_caster.h"

#include "common/base/wide.h"

namespace packmap {
namespace {

constexpr float kOffPlane = 0.015F;
constexpr float kBeamFan = 0.035F;
constexpr float kMaxFanBeams = 16;
constexpr float kHitDepth = 0.12F;
constexpr float kMinRayRange = 0.2F;
constexpr float kTypicalRange = 5;
constexpr size_t kPointsAtOnce = 64;
constexpr auto kHalfTurn = static_cast<float>(kPi);

/// A scan's geometry. The laser moves during its sweep, so the beams lie only near one plane.
struct Fan {
  Eigen::Matrix4f first_from_world;
  Eigen::Matrix4f last_from_world;
  float middle_bearing = 0;
  float beams_per_radian = 0;
  float beams = 0;
};

/// Targets as the scan sees them.
struct ProjectedPoints {
  using Values = std::array<float, kPointsAtOnce>;
  Values x{}, y{}, z{};
  Values off_plane{}, range{}, beam{}, spread{};
};

[[gnu::always_inline]] inline float row_times(const Eigen::Matrix4f& m, int row, float x, float y,
                                              float z) {
  return m(row, 0) * x + m(row, 1) * y + m(row, 2) * z + m(row, 3);
}

/// By Hastings' polynomial for atan2, which is right to a hundredth of a beam's step.
[[gnu::always_inline]] inline float beam_towards(const Fan& fan, float x, float y) {
  const float ratio =
      std::min(std::abs(x), std::abs(y)) / (std::max(std::abs(x), std::abs(y)) + 1e-20F);
  const float s = ratio * ratio;
  const float octant =
      ratio *
      (0.9998660F + s * (-0.3302995F + s * (0.1801410F + s * (-0.0851330F + s * 0.0208351F))));
  const float quadrant = std::abs(y) > std::abs(x) ? kHalfTurn / 2 - octant : octant;
  const float turn = std::copysign(x < 0 ? kHalfTurn - quadrant : quadrant, y) - fan.middle_bearing;
  const float wrapped =
      std::abs(turn) > kHalfTurn ? turn - std::copysign(2 * kHalfTurn, turn) : turn;
  return fan.beams / 2 + wrapped * fan.beams_per_radian;
}

PACKMAP_WIDE void look_at(const Fan& __restrict fan, ProjectedPoints& __restrict targets) {
  for (size_t i = 0; i < kPointsAtOnce; ++i) {
    std::array<float, 3> first{};
    std::array<float, 3> change{};
    for (int row = 0; row < 3; ++row) {
      first[row] = row_times(fan.first_from_world, row, targets.x[i], targets.y[i], targets.z[i]);
      change[row] = row_times(fan.last_from_world, row, targets.x[i], targets.y[i], targets.z[i]) -
                    first[row];
    }
    const float phase =
        beam_towards(fan, first[0] + change[0] / 2, first[1] + change[1] / 2) * (1 / fan.beams);
    const float x = first[0] + phase * change[0];
    const float y = first[1] + phase * change[1];
    targets.off_plane[i] = std::abs(first[2] + phase * change[2]);
    targets.range[i] = std::sqrt(x * x + y * y);
    targets.beam[i] = beam_towards(fan, x, y);
    const float spread = kBeamFan * std::abs(fan.beams_per_radian) / targets.range[i] + 1;
    targets.spread[i] = spread < kMaxFanBeams ? spread : kMaxFanBeams;
  }
}

/// Those that touch the slab of this half thickness about the outline.
PACKMAP_WIDE void mark_blocks(const Eigen::Matrix4f& __restrict laser_from_world,
                              const Eigen::AlignedBox2f& __restrict outline, float thickness,
                              const PointBlocks& blocks, int* __restrict is_seen) {
  Eigen::Matrix4f reach = laser_from_world.cwiseAbs();
  reach.col(3) << outline.sizes() / 2, thickness, 0;
  const std::array middle{outline.center().x(), outline.center().y(), 0.0F};
  const PointArrays& centres = blocks.centres;
  const PointArrays& halves = blocks.half_sizes;
  const size_t count = centres.size();
  for (size_t i = 0; i < count; ++i) {
    int is_within = 1;
    for (int row = 0; row < 3; ++row) {
      is_within &= static_cast<int>(
          std::abs(row_times(laser_from_world, row, centres.x[i], centres.y[i], centres.z[i]) -
                   middle[row]) < row_times(reach, row, halves.x[i], halves.y[i], halves.z[i]));
    }
    is_seen[i] = is_within;
  }
}

/// Returns how many it found. There is no branch on the distances, as none could be predicted.
size_t near_plane(const Eigen::Vector4f& plane, float thickness, const PointArrays& targets,
                  PointBlocks::Run run, uint32_t* found) {
  const auto four = [](const std::vector<float>& values, uint32_t i) {
    return Eigen::Map<const Eigen::Array4f>(&values[i]);
  };
  size_t count = 0;
  uint32_t i = run.begin;
  for (; i + 4 <= run.end; i += 4) {
    const Eigen::Array4f slack = (plane[0] * four(targets.x, i) + plane[1] * four(targets.y, i) +
                                  plane[2] * four(targets.z, i) + plane[3])
                                     .abs() -
                                 thickness;
    for (uint32_t k = 0; k < 4; ++k) {
      found[count] = i + k;
      count += static_cast<size_t>(std::signbit(slack[k]));
    }
  }
  for (; i < run.end; ++i) {
    found[count] = i;
    count += static_cast<size_t>(std::abs(plane[0] * targets.x[i] + plane[1] * targets.y[i] +
                                          plane[2] * targets.z[i] + plane[3]) < thickness);
  }
  return count;
}

Visibility visibility_of(const ProjectedPoints& targets, size_t i, const LaserScan& scan,
                         const Scanner& laser) {
  const float low = targets.beam[i] - targets.spread[i];
  const float high = targets.beam[i] + targets.spread[i];
  if (!(targets.off_plane[i] <= kOffPlane && targets.range[i] >= kMinRayRange && low >= 0 &&
        high + 1 < static_cast<float>(scan.ranges.size())))
    return Visibility::kNothing;
  const auto reported =
      static_cast<float>((targets.range[i] - laser.range_offset) * (1 / laser.range_scale));
  bool all_beyond = true;
  for (int beam = static_cast<int>(2 * low + 1) / 2; static_cast<float>(beam) <= high + 0.5F;
       ++beam) {
    const float depth = scan.ranges[beam] - reported;
    if (std::abs(depth) < kHitDepth && scan.ranges[beam] > 0) return Visibility::kHit;
    all_beyond = all_beyond && depth > 0;
  }
  return all_beyond ? Visibility::kThrough : Visibility::kNothing;
}

}  // namespace

Eigen::AlignedBox2f ScanRayCaster::outline_of(const LaserScan& scan) {
  const std::vector<Vector2d>& directions = directions_.of(scan, laser_.angle_scale);
  Eigen::AlignedBox2d outline(Vector2d::Zero().eval());
  for (size_t beam = 0; beam < scan.ranges.size(); beam += 2)
    outline.extend(true_range(laser_, scan.ranges[beam]) * directions[beam]);
  return outline.cast<float>();
}

size_t ScanRayCaster::gather_candidates(const Eigen::Matrix4f& middle, float turn,
                                        const Eigen::AlignedBox2f& outline,
                                        const PointBlocks& blocks) {
  const float thickness = 2 * kOffPlane + kTypicalRange * turn;
  is_block_seen_.resize(blocks.runs.size());
  mark_blocks(middle, outline, thickness, blocks, is_block_seen_.data());
  size_t count = 0;
  for (size_t block = 0; block < blocks.runs.size(); ++block) {
    if (is_block_seen_[block] == 0) continue;
    const PointBlocks::Run run = blocks.runs[block];
    const size_t room = count + run.end - run.begin;
    if (candidates_.size() < room) candidates_.resize(2 * room);
    count += near_plane(middle.row(2), thickness, targets_, run, &candidates_[count]);
  }
  return count;
}

void ScanRayCaster::cast_rays(const LaserScan& scan, const PointBlocks& blocks,
                              std::vector<RayResult>& results) {
  const auto beams = static_cast<double>(scan.ranges.size());
  const auto laser_from_world = [&](double beam) {
    return as_isometry(projector_.world_from_laser(scan, beam).inverse()).matrix();
  };
  const Fan fan{
      laser_from_world(0), laser_from_world(beams),
      static_cast<float>(std::remainder(
          laser_.angle_scale * (scan.first_angle + scan.angle_step * beams / 2), 2 * kPi)),
      static_cast<float>(1 / (laser_.angle_scale * scan.angle_step)), static_cast<float>(beams)};
  const Eigen::Matrix3f turn =
      (fan.last_from_world - fan.first_from_world).topLeftCorner<3, 3>() / 2;
  Eigen::AlignedBox2f outline = outline_of(scan);
  const float margin = 2 * kHitDepth + kTypicalRange * turn.norm();
  outline = {outline.min().array() - margin, outline.max().array() + margin};
  const size_t count = gather_candidates((fan.first_from_world + fan.last_from_world) / 2,
                                         turn.row(2).norm(), outline, blocks);

  ProjectedPoints projected;
  for (size_t first = 0; first < count; first += kPointsAtOnce) {
    const std::span<const uint32_t> some =
        std::span(candidates_).subspan(first, std::min(kPointsAtOnce, count - first));
    for (size_t i = 0; i < some.size(); ++i) {
      projected.x[i] = targets_.x[some[i]];
      projected.y[i] = targets_.y[some[i]];
      projected.z[i] = targets_.z[some[i]];
    }
    look_at(fan, projected);
    for (size_t i = 0; i < some.size(); ++i) {
      const Visibility visibility = visibility_of(projected, i, scan, laser_);
      if (visibility != Visibility::kNothing) results.push_back({some[i], visibility});
    }
  }
}

}  // namespace packmap
