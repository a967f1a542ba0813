#include "optimization/georeferencing/site_fit.h"

#include <fmt/format.h>

#include <span>

#include "common/base/statistics.h"
#include "common/geometry/moments.h"
#include "packmap/error.h"

namespace packmap {
namespace {

using Role = ControlPoint::Role;

constexpr double kFarthestPick = 100;
// Standard deviation of the points across their longest direction.
constexpr double kMinControlSpread = 0.25;
constexpr double kOutlierMedians = 5;

struct PointPair {
  Vector3d on_path;
  Vector3d on_site;
};

Pose fit_level(std::span<const PointPair> pairs) {
  Moments path;
  Moments site;
  for (const PointPair& pair : pairs) {
    path.add(pair.on_path);
    site.add(pair.on_site);
  }
  double cosines = 0;
  double sines = 0;
  for (const PointPair& pair : pairs) {
    const Vector3d a = pair.on_path - path.mean();
    const Vector3d b = pair.on_site - site.mean();
    cosines += a.head<2>().dot(b.head<2>());
    sines += a.cross(b).z();
  }
  const Quaterniond turn = from_rpy({0, 0, std::atan2(sines, cosines)});
  return {turn, site.mean() - turn * path.mean()};
}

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

[[noreturn]] void refuse_misfit(std::vector<PointPair> pairs, double typical_miss) {
  for (PointPair& pair : pairs) std::swap(pair.on_site.x(), pair.on_site.y());
  throw InputError(fmt::format(
      "the control points miss the walk by {:.2f} m, however they are laid on it; {}", typical_miss,
      median(robust_misses(pairs)) < typical_miss / 4
          ? "they fit with x and y exchanged, so make x the easting"
          : "check their times, their picks, and that they are in metres"));
}

}  // namespace

void tie_picked_points(std::vector<ControlPoint>& points, const Trajectory& path) {
  for (ControlPoint& point : points) {
    if (!point.picked) continue;
    const Vector3d picked = *point.picked;
    const auto distance = [&](const TimedPose& pose) {
      return (pose.world_from_body.translation - picked).norm();
    };
    const TimedPose& nearest = *std::ranges::min_element(path.poses(), {}, distance);
    if (distance(nearest) > kFarthestPick) {
      throw InputError(fmt::format(
          "the point '{}' was picked {:.0f} m from the walk; pick it in a cloud that was "
          "made without control points",
          point.name, distance(nearest)));
    }
    point.anchor.time = nearest.time;
    point.anchor.in_body = nearest.world_from_body.inverse() * picked;
  }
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
  if (typical > max_bend) refuse_misfit(pairs, typical);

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
