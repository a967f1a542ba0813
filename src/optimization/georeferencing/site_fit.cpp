#include "optimization/georeferencing/site_fit.h"

#include <fmt/format.h>

#include <span>

#include "common/base/statistics.h"
#include "common/geometry/moments.h"
#include "optimization/georeferencing/level_fit.h"
#include "packmap/error.h"

namespace packmap {
namespace {

using Role = ControlPoint::Role;

constexpr double kFarthestPick = 100;
// Standard deviation of the points across their longest direction.
constexpr double kMinControlSpread = 0.25;
constexpr double kOutlierMedians = 5;

/// Each pair of points proposes a fit, and the one that most of the others agree with wins.
std::vector<double> robust_misses(const std::vector<PointPair>& pairs) {
  std::vector<double> best(pairs.size(), std::numeric_limits<double>::infinity());
  for (size_t i = 0; i < pairs.size(); ++i) {
    for (size_t j = 0; j < i; ++j) {
      const Pose fit = fit_level(std::array{pairs[i], pairs[j]});
      std::vector<double> misses(pairs.size());
      std::ranges::transform(pairs, misses.begin(), [&](const PointPair& pair) {
        return (fit * pair.on_path - pair.on_site).norm();
      });
      if (median(misses) < median(best)) best = misses;
    }
  }
  return best;
}

void check_geometry(const std::vector<PointPair>& pairs, const std::string& left_out) {
  if (pairs.size() < 3) {
    throw InputError(fmt::format("too few control points: {}, where at least 3 are needed{}",
                                 pairs.size(), left_out));
  }
  Moments spread;
  for (const PointPair& pair : pairs) spread.add({pair.on_site.x(), pair.on_site.y(), 0});
  if (principal_axes(spread.covariance()).values[1] < square(kMinControlSpread)) {
    throw InputError("the control points lie on one line; add one well to the side of it" +
                     left_out);
  }
}

/// A mirrored triangle fits any two of its corners, so with few points all of them must count.
double usual_miss(const std::vector<PointPair>& pairs) {
  return pairs.size() < 5 ? level_misfit(pairs) : median(robust_misses(pairs));
}

void refuse_exchanged_axes(std::vector<PointPair> pairs, double tolerance) {
  const double miss = usual_miss(pairs);
  for (PointPair& pair : pairs) std::swap(pair.on_site.x(), pair.on_site.y());
  if (miss < tolerance || usual_miss(pairs) > miss / 4) return;
  throw InputError(
      fmt::format("the points miss the walk by {:.2f} m, however they are laid on it; they fit "
                  "with x and y exchanged, so make x the easting",
                  miss));
}

std::vector<PointPair> point_pairs(std::span<const ControlPoint> points, const Trajectory& path) {
  std::vector<PointPair> pairs;
  for (const ControlPoint& point : points) {
    if (point.link != ControlPoint::Link::kStop || point.anchor.time != Time())
      pairs.push_back({path.at(point.anchor.time) * point.anchor.in_body, point.anchor.in_world});
  }
  return pairs;
}

}  // namespace

std::optional<Anchor> anchor_of_pick(const Vector3d& pick, const Trajectory& path) {
  const auto distance = [&](const TimedPose& pose) {
    return (pose.world_from_body.translation - pick).norm();
  };
  const TimedPose& nearest = *std::ranges::min_element(path.poses(), {}, distance);
  if (distance(nearest) > kFarthestPick) return std::nullopt;
  return Anchor{.time = nearest.time, .in_body = nearest.world_from_body.inverse() * pick};
}

std::optional<Pose> fit_all_points(std::span<const ControlPoint> points, const Trajectory& path,
                                   double tolerance) {
  const std::vector<PointPair> pairs = point_pairs(points, path);
  if (pairs.size() < 2) return std::nullopt;
  if (pairs.size() > 2) refuse_exchanged_axes(pairs, tolerance);
  return fit_level(pairs);
}

double size_ratio(std::span<const ControlPoint> points, const Trajectory& path) {
  const std::vector<PointPair> pairs = point_pairs(points, path);
  std::vector<double> ratios;
  for (size_t i = 1; i < pairs.size(); ++i) {
    const double listed = (pairs[i].on_site - pairs[i - 1].on_site).norm();
    if (listed > 0) ratios.push_back((pairs[i].on_path - pairs[i - 1].on_path).norm() / listed);
  }
  return median(ratios);
}

Pose fit_site_from_path(std::vector<ControlPoint>& points, const Trajectory& path,
                        double tolerance) {
  std::vector<ControlPoint*> used;
  std::vector<PointPair> pairs;
  Eigen::AlignedBox3d extent;
  for (ControlPoint& point : points) {
    if (point.role != Role::kControl) continue;
    used.push_back(&point);
    pairs.push_back({path.at(point.anchor.time) * point.anchor.in_body, point.anchor.in_world});
    extent.extend(pairs.back().on_path);
  }
  check_geometry(pairs, "");
  const std::vector<double> misses = robust_misses(pairs);
  const double typical = median(misses);
  // No walk that tracked is bent by this much, so a point that misses by more is wrong.
  const double max_bend = 0.3 + 0.01 * extent.diagonal().norm();
  refuse_exchanged_axes(pairs, tolerance);
  if (typical > max_bend)
    throw InputError(
        fmt::format("the control points miss the walk by {:.2f} m, however they are laid on it; "
                    "check their times, their picks, and their unit",
                    typical));

  std::vector<PointPair> kept;
  std::string left_out;
  for (size_t i = 0; i < pairs.size(); ++i) {
    if (misses[i] < std::max({tolerance, 5 * used[i]->anchor.sigma,
                              std::min(kOutlierMedians * typical, max_bend)})) {
      kept.push_back(pairs[i]);
    } else {
      used[i]->role = Role::kRejected;
      left_out += fmt::format("; '{}' does not fit the others", used[i]->name);
    }
  }
  check_geometry(kept, left_out);
  return fit_level(kept);
}

std::vector<Anchor> anchors_of(const std::vector<ControlPoint>& points,
                               const Pose& world_from_site) {
  std::vector<Anchor> anchors;
  for (const ControlPoint& point : points) {
    if (point.role == Role::kControl)
      anchors.emplace_back(point.anchor).in_world = world_from_site * point.anchor.in_world;
  }
  return anchors;
}

}  // namespace packmap
