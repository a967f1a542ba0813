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
constexpr double kLeastControlSpread = 0.25;
constexpr double kOutlierMedians = 5;

struct Tie {
  Vector3d on_path;
  Vector3d on_site;
};

Pose fit_level(std::span<const Tie> ties) {
  Moments path;
  Moments site;
  for (const Tie& tie : ties) {
    path.add(tie.on_path);
    site.add(tie.on_site);
  }
  double cosines = 0;
  double sines = 0;
  for (const Tie& tie : ties) {
    const Vector3d a = tie.on_path - path.mean();
    const Vector3d b = tie.on_site - site.mean();
    cosines += a.head<2>().dot(b.head<2>());
    sines += a.cross(b).z();
  }
  const Quaterniond turn = from_rpy({0, 0, std::atan2(sines, cosines)});
  return {turn, site.mean() - turn * path.mean()};
}

/// Each pair of points proposes a fit, and the one that most of the others agree with wins.
std::vector<double> robust_misses(const std::vector<Tie>& ties) {
  std::vector<double> best(ties.size(), std::numeric_limits<double>::infinity());
  for (size_t i = 0; i < ties.size(); ++i) {
    for (size_t j = 0; j < i; ++j) {
      const Pose fit = fit_level(std::array{ties[i], ties[j]});
      std::vector<double> misses(ties.size());
      std::ranges::transform(ties, misses.begin(), [&](const Tie& tie) {
        return (fit * tie.on_path - tie.on_site).norm();
      });
      if (median(misses) < median(best)) best = misses;
    }
  }
  return best;
}

void check_geometry(const std::vector<Tie>& ties, const std::string& left_out) {
  if (ties.size() < 3) {
    throw InputError(fmt::format("too few control points: {}, where at least 3 are needed{}",
                                 ties.size(), left_out));
  }
  Moments spread;
  for (const Tie& tie : ties) spread.add({tie.on_site.x(), tie.on_site.y(), 0});
  if (principal_axes(spread.covariance()).values[1] < square(kLeastControlSpread)) {
    throw InputError("the control points lie on one line; add one well to the side of it" +
                     left_out);
  }
}

[[noreturn]] void refuse_misfit(std::vector<Tie> ties, double typical_miss) {
  for (Tie& tie : ties) std::swap(tie.on_site.x(), tie.on_site.y());
  throw InputError(fmt::format(
      "the control points miss the walk by {:.2f} m, however they are laid on it; {}", typical_miss,
      median(robust_misses(ties)) < typical_miss / 4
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
  std::vector<Tie> ties;
  Eigen::AlignedBox3d extent;
  for (ControlPoint& point : points) {
    if (point.role != Role::kControl) continue;
    used.push_back(&point);
    ties.push_back({path.at(point.anchor.time) * point.anchor.in_body, point.anchor.in_world});
    extent.extend(ties.back().on_path);
  }
  check_geometry(ties, "");
  const std::vector<double> misses = robust_misses(ties);
  const double typical = median(misses);
  // No walk that tracked is bent by this much, so a point that misses by more is wrong.
  const double most_bend = 0.3 + 0.01 * extent.diagonal().norm();
  if (typical > most_bend) refuse_misfit(ties, typical);

  std::vector<Tie> kept;
  std::string left_out;
  for (size_t i = 0; i < ties.size(); ++i) {
    if (misses[i] < std::max({tolerance, 5 * used[i]->anchor.sigma,
                              std::min(kOutlierMedians * typical, most_bend)})) {
      kept.push_back(ties[i]);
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
