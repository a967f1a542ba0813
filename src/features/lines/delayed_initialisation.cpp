#include "features/lines/delayed_initialisation.h"

#include "common/geometry/plane_fit.h"

namespace packmap {
namespace {

using std::chrono::milliseconds;

constexpr double kMinPoints = 6;
// Standard deviations of the points across the strip, and along a wall.
constexpr double kWideStrip = 0.07;
constexpr double kMinWallSpread = 0.025;
constexpr double kMinFacing = 0.12;

/// How far the segment lies from where the last one was, if it continues its strip at all.
std::optional<double> step_from(const DeskewedSegment& last, const DeskewedSegment& segment) {
  if (last.scanner != segment.scanner || last.time == segment.time) return std::nullopt;
  const Vector3d last_line = last.points[1] - last.points[0];
  const Vector3d line = segment.points[1] - segment.points[0];
  const Vector3d direction = last_line.normalized();
  const Vector3d shift = segment.centre() - last.centre();
  const double reach = (0.05 + 0.02 * (segment.centre() - segment.viewpoint).norm()) *
                       std::max(1.0, to_seconds(segment.time - last.time) / 0.04);
  const bool continues = std::abs(direction.dot(line)) > std::cos(0.2) * line.norm() &&
                         shift.cross(direction).norm() < reach &&
                         std::abs(shift.dot(direction)) < 0.6 * (last_line.norm() + line.norm());
  return continues ? std::optional(shift.norm()) : std::nullopt;
}

std::optional<Plane> facing_plane(const Vector3d& origin, const Vector3d& normal, PlaneKind kind,
                                  const DeskewedSegment& seen) {
  const double facing = normal.dot((seen.viewpoint - seen.centre()).normalized());
  // A laser on a walker stays near the plane it scans in, and all its lines lie in that plane.
  const Vector3d scan_normal =
      (seen.points[0] - seen.viewpoint).cross(seen.points[1] - seen.viewpoint).normalized();
  if (std::abs(facing) < 0.06 || scan_normal.cross(normal).norm() < 2 * kMinFacing) {
    return std::nullopt;
  }
  Plane plane = Plane::through(origin, std::copysign(1, facing) * normal, kind);
  plane.cover(seen);
  return plane;
}

}  // namespace

std::optional<Plane> guess_plane(const DeskewedSegment& segment, double tilt_sigma) {
  const Vector3d line = segment.points[1] - segment.points[0];
  const Vector3d direction = line.normalized();
  if (std::abs(direction.z()) < 2 * (tilt_sigma + segment.sigmas.norm() / line.norm()) + 0.02) {
    auto floor = facing_plane(segment.centre(), Vector3d::UnitZ(), PlaneKind::kHorizontal, segment);
    if (floor) return floor;
  }
  if (direction.head<2>().norm() < 0.3) return std::nullopt;
  return facing_plane(segment.centre(), direction.cross(Vector3d::UnitZ()).normalized(),
                      PlaneKind::kVertical, segment);
}

std::optional<Plane> classify_plane(const Moments& moments, double noise,
                                    const DeskewedSegment& seen) {
  const Matrix3d covariance = moments.covariance();
  const auto fit = fit_if_flat(moments, {.max_thickness = 2 * noise});
  if (!fit) return std::nullopt;
  const PrincipalAxes& free = fit->axes;

  const double heading =
      0.5 * std::atan2(2 * covariance(0, 1), covariance(0, 0) - covariance(1, 1));
  const Vector3d along_wall(std::cos(heading), std::sin(heading), 0);
  const auto fitting = [&](const Vector3d& normal, PlaneKind kind) {
    // Builders' tolerances grow with the size of a surface.
    const double allowed = free.values[0] + square(noise) + square(radians(0.5)) * free.values[1];
    return normal.dot(covariance * normal) < allowed
               ? facing_plane(moments.mean(), normal, kind, seen)
               : std::nullopt;
  };
  std::optional<Plane> floor = fitting(Vector3d::UnitZ(), PlaneKind::kHorizontal);
  std::optional<Plane> wall = fitting(along_wall.cross(Vector3d::UnitZ()), PlaneKind::kVertical);
  if (floor && wall) return std::nullopt;
  if (floor) return floor;
  if (wall && along_wall.dot(covariance * along_wall) > square(kMinWallSpread)) return wall;
  if (wall || free.values[1] < square(kWideStrip)) return std::nullopt;
  return facing_plane(moments.mean(), free.vectors.col(0), PlaneKind::kSlanted, seen);
}

// A strip outlives one missed scan, and may grow for ten.
DelayedPlaneInitialiser::DelayedPlaneInitialiser(Duration scan_period,
                                                 const DelayedInitialisationOptions& options)
    : options_(options),
      longest_absence_(std::max(options_.max_absence, scan_period * 11 / 5)),
      oldest_strip_(std::max(options_.max_age, 10 * scan_period)) {}

DelayedPlaneInitialiser::Strip& DelayedPlaneInitialiser::strip_for(const DeskewedSegment& segment) {
  std::erase_if(strips_, [&](const Strip& strip) {
    return segment.time - strip.last.time > longest_absence_ ||
           segment.time - strip.start > oldest_strip_;
  });
  Strip* best = nullptr;
  double min_step = std::numeric_limits<double>::infinity();
  for (Strip& strip : strips_) {
    const std::optional<double> step = step_from(strip.last, segment);
    if (!step || *step >= min_step) continue;
    best = &strip;
    min_step = *step;
  }
  return best != nullptr ? *best : strips_.emplace_back(Strip{segment.time, segment, {}, 0});
}

std::optional<DelayedPlaneInitialiser::PlaneCandidate> DelayedPlaneInitialiser::add(
    const DeskewedSegment& segment, double path_noise) {
  Strip& strip = strip_for(segment);
  strip.last = segment;
  for (const Vector3d& point : segment.points) strip.moments.add(point);
  strip.variance_sum += segment.sigmas.squaredNorm();

  const Duration age = segment.time - strip.start;
  if (age < options_.min_age || strip.moments.weight() < kMinPoints) return std::nullopt;
  // A narrow strip fits a wall even on a board that leans, so give it time to widen.
  if (age < options_.patience &&
      principal_axes(strip.moments.covariance()).values[1] < square(kWideStrip)) {
    return std::nullopt;
  }
  const double noise = std::sqrt(strip.variance_sum / strip.moments.weight() + square(path_noise));
  const std::optional<Plane> plane = classify_plane(strip.moments, noise, segment);
  if (!plane) return std::nullopt;
  PlaneCandidate candidate{*plane, strip.moments};
  strips_.erase(strips_.begin() + (&strip - strips_.data()));
  return candidate;
}

}  // namespace packmap
