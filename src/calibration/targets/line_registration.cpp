#include "calibration/targets/line_registration.h"

#include "common/base/statistics.h"
#include "common/geometry/moments.h"
#include "features/lines/scan_deskewer.h"
#include "optimization/linear/least_squares.h"

namespace packmap {
namespace {

constexpr Duration kSameMoment = std::chrono::milliseconds(15);
constexpr Duration kMinMomentStep = std::chrono::milliseconds(45);
constexpr size_t kMaxMoments = 1500;
constexpr double kShortestLine = 0.6;
constexpr double kCalmRate = 0.7;
constexpr double kMinCrossingSine = 0.3;
// Lines of different walls can meet too, but mostly far beyond their ends.
constexpr double kCrossingMargin = 1.0;
// How far walls may be off square, for each metre that lines may miss each other.
constexpr double kRightAngleSigmaPerGap = 1.5;

struct ScanLine {
  size_t laser = 0;
  Vector3d middle;
  Vector3d direction;
  double length = 0;
  /// When its middle was scanned, after the moment, and how much later for each radian of bearing.
  double delay = 0;
  double delay_per_radian = 0;
  /// Across the line, per second.
  Vector3d velocity = Vector3d::Zero();
  Vector3d turn_rate = Vector3d::Zero();
  /// Whether the next scan showed it again. Otherwise its motion is not known.
  bool is_followed = false;

  [[nodiscard]] Vector3d direction_at_moment() const { return direction - delay * turn_rate; }
  [[nodiscard]] double delay_at(const Vector3d& point) const {
    return delay + delay_per_radian * std::atan2(middle.cross(point).z(), middle.dot(point));
  }
};

/// The lines of all lasers at about one time, each in its laser's frame.
using Moment = std::vector<ScanLine>;

/// Joins the segments that continue each other.
std::vector<ScanLine> lines_of(const ScanSegments& scan, const Scanner& laser) {
  std::vector<ScanLine> lines;
  if (scan.segments.empty()) return lines;
  const Beam& first = scan.segments.front().points[0];
  const Beam& last = scan.segments.back().points[1];
  const double per_radian =
      laser.sweep_time * (last.phase - first.phase) / (last.angle - first.angle);
  Moments run;
  const auto close_run = [&] {
    const PrincipalAxes axes = principal_axes(run.covariance());
    const double length = std::sqrt(12 * axes.values[2]);
    const double swept =
        std::remainder(std::atan2(run.mean().y(), run.mean().x()) - first.angle - kPi, 2 * kPi) +
        kPi;
    if (length > kShortestLine)
      lines.push_back({.laser = scan.scanner,
                       .middle = run.mean(),
                       .direction = axes.vectors.col(2),
                       .length = length,
                       .delay = beam_delay(laser, scan.stamp, first.phase) + per_radian * swept,
                       .delay_per_radian = per_radian});
  };
  for (const Segment& segment : scan.segments) {
    Moments section;
    for (size_t i = 0; i < 2; ++i)
      section.add(true_range(laser, segment.points[i].range) *
                      true_direction(laser, segment.points[i].angle),
                  1 / square(segment.sigmas[i]));
    Moments joined = run;
    joined.add(section);
    const bool continues = run.weight() == 0 || principal_axes(joined.covariance()).values[1] <
                                                    square(0.2 * laser.range_noise);
    if (!continues) close_run();
    run = continues ? joined : section;
  }
  close_run();
  return lines;
}

/// Adds a scan's lines, with how they move if the laser's next scan shows them again. No two lasers
/// scan a wall at quite the same time.
void add_moving_lines(const ScanSegments& scan, const ScanSegments& next, const Scanner& laser,
                      Time moment, Moment& lines) {
  const double seconds = to_seconds(next.stamp - scan.stamp);
  const std::vector<ScanLine> later = lines_of(next, laser);
  for (ScanLine line : lines_of(scan, laser)) {
    const auto same = std::ranges::find_if(later, [&](const ScanLine& other) {
      return line.direction.cross(other.direction).norm() < 0.05 &&
             (other.middle - line.middle).norm() < line.length / 4;
    });
    line.delay += to_seconds(scan.stamp - moment);
    line.is_followed = same != later.end();
    if (!line.is_followed) {
      lines.push_back(line);
      continue;
    }
    const Vector3d direction =
        std::copysign(1, same->direction.dot(line.direction)) * same->direction;
    const Vector3d offset = same->middle - line.middle;
    line.velocity = (offset - direction * direction.dot(offset)) / seconds;
    line.turn_rate = (direction - line.direction) / seconds;
    lines.push_back(line);
  }
}

std::vector<Moment> moments_of(const SegmentLog& scans, const Rig& rig) {
  const Duration step =
      std::max<Duration>(kMinMomentStep, (scans.back().stamp - scans.front().stamp) / kMaxMoments);
  std::vector<Moment> moments;
  Time due = Time::min();
  for (const ScanSegments& lead : scans) {
    if (lead.scanner != 0 || lead.stamp < due) continue;
    due = lead.stamp + step;
    const Time time = middle_time(lead, rig.scanners[0]);
    Moment& lines = moments.emplace_back();
    const auto near =
        stamped_within(scans, {time - std::chrono::seconds(1), time + std::chrono::seconds(1)});
    for (auto scan = near.begin(); scan != near.end(); ++scan) {
      const Scanner& laser = rig.scanners[scan->scanner];
      if (std::chrono::abs(middle_time(*scan, laser) - time) > kSameMoment) continue;
      const auto next =
          std::ranges::find(scan + 1, near.end(), scan->scanner, &ScanSegments::scanner);
      if (next != near.end()) add_moving_lines(*scan, *next, laser, time, lines);
    }
  }
  return moments;
}

struct LinePair {
  const ScanLine* one = nullptr;
  const ScanLine* other = nullptr;

  [[nodiscard]] Vector3d cross(std::span<const Pose> extrinsics) const {
    return (extrinsics[one->laser].rotation * one->direction_at_moment())
        .cross(extrinsics[other->laser].rotation * other->direction_at_moment());
  }
  [[nodiscard]] Vector3d offset(std::span<const Pose> extrinsics) const {
    return extrinsics[other->laser] * other->middle - extrinsics[one->laser] * one->middle;
  }
  /// A line that moves during its sweep is bent, so it counts less.
  [[nodiscard]] double calmness() const {
    return 1 / std::hypot(1, (one->turn_rate.norm() + other->turn_rate.norm() +
                              one->velocity.norm() + other->velocity.norm()) /
                                 kCalmRate);
  }
  /// From a line's middle to where the other crosses it.
  [[nodiscard]] double crossing_on(const ScanLine& line, std::span<const Pose> extrinsics) const {
    const ScanLine& crossed = &line == one ? *other : *one;
    const Vector3d normal = cross(extrinsics);
    return offset(extrinsics)
               .cross(extrinsics[crossed.laser].rotation * crossed.direction)
               .dot(normal) /
           normal.squaredNorm();
  }
  /// At the crossing, with both moved to one time.
  [[nodiscard]] double gap(std::span<const Pose> extrinsics) const {
    const auto moved = [&](const ScanLine& line) -> Vector3d {
      const double along = crossing_on(line, extrinsics);
      return extrinsics[line.laser].rotation *
             (-line.delay_at(line.middle + along * line.direction) *
              (line.velocity + along * line.turn_rate));
    };
    return cross(extrinsics).normalized().dot(offset(extrinsics) + moved(*other) - moved(*one));
  }
  [[nodiscard]] bool is_coplanar(std::span<const Pose> extrinsics, double gate) const {
    const auto is_crossed = [&](const ScanLine& line) {
      return std::abs(crossing_on(line, extrinsics)) < line.length / 2 + kCrossingMargin;
    };
    return one->laser < other->laser && cross(extrinsics).norm() > kMinCrossingSine &&
           is_crossed(*one) && is_crossed(*other) && std::abs(gap(extrinsics)) < gate;
  }
};

/// Coplanarity and perpendicularity (Karam, eq. 3.9 and 3.8).
struct LineConstraints {
  std::vector<LinePair> coplanar;
  std::vector<std::array<size_t, 2>> perpendicular;

  void add(const Moment& lines, std::span<const Pose> extrinsics, double gate) {
    const size_t first = coplanar.size();
    for (const ScanLine& one : lines) {
      for (const ScanLine& other : lines) {
        if (const LinePair pair{&one, &other}; pair.is_coplanar(extrinsics, gate))
          coplanar.push_back(pair);
      }
    }
    for (size_t i = first; i < coplanar.size(); ++i) {
      for (size_t j = first; j < i; ++j) {
        if (std::abs(cosine({i, j}, extrinsics)) < kRightAngleSigmaPerGap * gate)
          perpendicular.push_back({i, j});
      }
    }
  }

  [[nodiscard]] double cosine(const std::array<size_t, 2>& walls,
                              std::span<const Pose> extrinsics) const {
    return coplanar[walls[0]]
        .cross(extrinsics)
        .normalized()
        .dot(coplanar[walls[1]].cross(extrinsics).normalized());
  }

  [[nodiscard]] VectorXd residuals(std::span<const Pose> extrinsics, double gap_sigma) const {
    VectorXd all(coplanar.size() + perpendicular.size());
    Eigen::Index row = 0;
    for (const LinePair& pair : coplanar)
      all[row++] = pair.calmness() * pair.gap(extrinsics) / gap_sigma;
    for (const auto& walls : perpendicular)
      all[row++] = std::min(coplanar[walls[0]].calmness(), coplanar[walls[1]].calmness()) *
                   cosine(walls, extrinsics) / (kRightAngleSigmaPerGap * gap_sigma);
    return all;
  }
};

std::vector<Pose> extrinsics_after(const Rig& rig, const VectorXd& step) {
  std::vector<Pose> extrinsics{rig.scanners[0].body_from_sensor};
  for (Eigen::Index i = 1; i < std::ssize(rig.scanners); ++i)
    extrinsics.push_back(retract(rig.scanners[i].body_from_sensor, step.segment<6>(6 * (i - 1))));
  return extrinsics;
}

double coplanar_ratio(std::span<const Moment> moments, const Rig& rig) {
  std::vector<Pose> extrinsics;
  extrinsics.reserve(rig.scanners.size());
  for (const Scanner& laser : rig.scanners) extrinsics.push_back(laser.body_from_sensor);
  const auto pairs_within = [&](double gate) {
    LineConstraints constraints;
    for (const Moment& moment : moments) constraints.add(moment, extrinsics, gate);
    return constraints.coplanar.size();
  };
  return ratio_of(pairs_within(range_noise_of(rig)), pairs_within(1e3));
}

}  // namespace

LineRegistration register_by_lines(const SegmentLog& scans, Rig rig) {
  const std::vector<Moment> all_lines = moments_of(scans, rig);
  std::vector<Moment> moments = all_lines;
  for (Moment& moment : moments) std::erase_if(moment, std::not_fn(&ScanLine::is_followed));
  const Eigen::Index unknowns = 6 * (std::ssize(rig.scanners) - 1);
  const VectorXd none = VectorXd::Zero(unknowns);
  LineRegistration result{.sigmas = {rig.scanners.size(), ScannerVector::Zero()}};
  result.fit_before = coplanar_ratio(all_lines, rig);
  for (int round = 0; round < 60; ++round) {
    const double sigma = std::max(0.08 * std::pow(0.93, round), range_noise_of(rig) / 3);
    LineConstraints constraints;
    for (const Moment& moment : moments)
      constraints.add(moment, extrinsics_after(rig, none), 4 * sigma);
    const VectorXd scales =
        robust_scales(constraints.residuals(extrinsics_after(rig, none), sigma));
    const auto residuals_of = [&](const VectorXd& step) -> VectorXd {
      return scales.cwiseProduct(constraints.residuals(extrinsics_after(rig, step), sigma));
    };
    // The correspondences change, so each round takes one step.
    const TruncatedStep solved =
        solve_observable(residuals_of, unknowns, {.max_sigma = 2 * sigma, .max_ratio = 1e3}, 1);
    const std::vector<Pose> extrinsics = extrinsics_after(rig, solved.step);
    for (Eigen::Index i = 1; i < std::ssize(extrinsics); ++i) {
      rig.scanners[i].body_from_sensor = extrinsics[i];
      result.sigmas[i].head<6>() = solved.covariance.diagonal().segment<6>(6 * (i - 1)).cwiseSqrt();
    }
    result.coplanar_pairs = constraints.coplanar.size();
    result.unseen = solved.unobservable.cols();
  }
  result.fit_after = coplanar_ratio(all_lines, rig);
  result.rig = std::move(rig);
  return result;
}

}  // namespace packmap
