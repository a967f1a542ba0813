#include "mapping/floor_plans/storeys.h"

namespace packmap {
namespace {

constexpr double kLevelBand = 0.15;

struct LevelStep {
  double height = 0;
  double metres = 0;  ///< 0 if it climbs or falls
};

std::vector<LevelStep> level_steps(const Trajectory& path) {
  std::vector<LevelStep> steps;
  for (Time time = path.span().begin; time <= path.span().end; time += std::chrono::seconds(1)) {
    const Vector3d here = path.at(time).translation;
    const Vector3d step = path.at(time + std::chrono::seconds(1)).translation - here;
    steps.push_back({here.z(), std::abs(step.z()) < 0.1 ? step.norm() : 0});
  }
  return steps;
}

double floor_below(double body_height, const std::vector<MapPlane>& planes,
                   const StoreyOptions& options) {
  double floor = body_height;
  size_t max_support = 0;
  for (const MapPlane& plane : planes) {
    const double height = (plane.corners[0].z() + plane.corners[2].z()) / 2;
    if (plane.normal.z() < 0.99 || height > body_height ||
        height < body_height - options.max_body_height || plane.support <= max_support)
      continue;
    floor = height;
    max_support = plane.support;
  }
  return floor;
}

/// Of the way in plan, the ratio that was walked at the height of a storey.
double level_ratio(const Trajectory& path, std::span<const Storey> storeys) {
  constexpr double kStoreyBand = 0.4;  // holds a fall for drainage, a step or a stoop
  double level = 0;
  double all = 0;
  for (Time time = path.span().begin; time <= path.span().end; time += std::chrono::seconds(1)) {
    const Vector3d here = path.at(time).translation;
    const double metres =
        (path.at(time + std::chrono::seconds(1)).translation - here).head<2>().norm();
    const auto holds = [&](const Storey& one) {
      return std::abs(here.z() - one.body_height) < kStoreyBand;
    };
    all += metres;
    level += std::ranges::any_of(storeys, holds) ? metres : 0;
  }
  return all > 0 ? level / all : 1;
}

}  // namespace

std::vector<Storey> find_storeys(const Trajectory& path, const std::vector<MapPlane>& planes,
                                 const StoreyOptions& options) {
  std::vector<Storey> storeys;
  for (std::vector<LevelStep> steps = level_steps(path); !steps.empty();) {
    const auto walked_at = [&](const LevelStep& level) {
      double metres = 0;
      for (const LevelStep& step : steps)
        metres +=
            step.metres * std::max(1 - square((step.height - level.height) / kLevelBand), 0.0);
      return metres;
    };
    // A site has hours of steps, and a sample of them finds the height as well.
    constexpr size_t kMaxCandidates = 2000;
    std::vector<LevelStep> candidates;
    for (size_t i = 0; i < steps.size(); i += 1 + steps.size() / kMaxCandidates)
      candidates.push_back(steps[i]);
    const LevelStep busiest = std::ranges::max(candidates, {}, walked_at);
    if (!storeys.empty() && walked_at(busiest) < options.min_walk) break;
    storeys.push_back({busiest.height, floor_below(busiest.height, planes, options)});
    std::erase_if(steps, [&](const LevelStep& step) {
      return std::abs(step.height - busiest.height) < options.min_height;
    });
  }
  // On a hill, the heights at which the path turns round are walked at for a while too.
  if (std::ranges::any_of(storeys, &Storey::has_floor))
    std::erase_if(storeys, [&](const Storey& one) {
      return !one.has_floor() && level_ratio(path, std::span(&one, 1)) < 0.1;
    });
  const bool has_floors = std::ranges::any_of(storeys, &Storey::has_floor);
  if (level_ratio(path, storeys) <
      (has_floors ? options.min_level_ratio : options.min_level_ratio_without_floor)) {
    const double start = path.poses()[0].world_from_body.translation.z();
    storeys = {{.body_height = start, .floor = start, .is_level = false}};
  }
  std::ranges::sort(storeys, {}, &Storey::floor);
  constexpr double kNoLimit = std::numeric_limits<double>::infinity();
  for (size_t i = 0; i < storeys.size(); ++i) {
    storeys[i].bottom = i == 0 ? -kNoLimit : storeys[i].floor - options.slab_depth;
    storeys[i].top = kNoLimit;
    if (i > 0) storeys[i - 1].top = storeys[i].bottom;
  }
  return storeys;
}

}  // namespace packmap
