#include "bench/line_registration.h"

#include "core/least_squares.h"
#include "core/moments.h"
#include "core/statistics.h"
#include "features/placement.h"

namespace packmap {
namespace {

constexpr Duration kSameMoment = std::chrono::milliseconds(15);
constexpr Duration kLeastMomentStep = std::chrono::milliseconds(45);
constexpr size_t kMostMoments = 600;
constexpr double kShortestLine = 0.6;
constexpr double kLeastCrossingSine = 0.3;
// The lines of one wall cross near where they were seen.
constexpr double kFarthestCrossing = 1.5;
// Walls are built about this square, and the same ones are seen again and again.
constexpr double kRightAngleSigma = radians(2);
constexpr double kRightAngleGate = radians(3);

struct ScanLine {
  size_t laser = 0;
  Vector3d middle;
  Vector3d direction;
  double length = 0;
};

/// The lines of all lasers at about one time, each in its laser's frame.
using Moment = std::vector<ScanLine>;

/// Joins the pieces that continue each other.
void add_lines(const ScanSegments& scan, const Scanner& laser, Moment& lines) {
  Moments run;
  const auto close_run = [&] {
    const PrincipalAxes axes = principal_axes(run.covariance());
    const double length = std::sqrt(12 * axes.values[2]);
    if (length > kShortestLine)
      lines.push_back({scan.scanner, run.mean(), axes.vectors.col(2), length});
  };
  for (const Segment& segment : scan.segments) {
    Moments piece;
    for (size_t i = 0; i < 2; ++i)
      piece.add(true_range(laser, segment.points[i].range) *
                    true_direction(laser, segment.points[i].angle),
                1 / square(segment.sigmas[i]));
    Moments joined = run;
    joined.add(piece);
    const bool continues = run.weight() == 0 || principal_axes(joined.covariance()).values[1] <
                                                    square(0.4 * laser.range_noise);
    if (!continues) close_run();
    run = continues ? joined : piece;
  }
  if (run.weight() > 0) close_run();
}

std::vector<Moment> moments_of(const SegmentLog& scans, const Rig& rig) {
  const Duration step = std::max<Duration>(
      kLeastMomentStep, (scans.back().stamp - scans.front().stamp) / kMostMoments);
  std::vector<Moment> moments;
  Time next = Time::min();
  for (const ScanSegments& lead : scans) {
    if (lead.scanner != 0 || lead.stamp < next) continue;
    next = lead.stamp + step;
    const Time time = middle_time(lead, rig.scanners[0]);
    Moment& lines = moments.emplace_back();
    for (const ScanSegments& scan :
         stamped_within(scans, {time - std::chrono::seconds(1), time + std::chrono::seconds(1)})) {
      if (std::chrono::abs(middle_time(scan, rig.scanners[scan.scanner]) - time) < kSameMoment)
        add_lines(scan, rig.scanners[scan.scanner], lines);
    }
  }
  return moments;
}

struct LinePair {
  const ScanLine* one = nullptr;
  const ScanLine* other = nullptr;

  [[nodiscard]] Vector3d cross(std::span<const Pose> mountings) const {
    return (mountings[one->laser].rotation * one->direction)
        .cross(mountings[other->laser].rotation * other->direction);
  }
  [[nodiscard]] Vector3d offset(std::span<const Pose> mountings) const {
    return mountings[other->laser] * other->middle - mountings[one->laser] * one->middle;
  }
  [[nodiscard]] double gap(std::span<const Pose> mountings) const {
    return cross(mountings).normalized().dot(offset(mountings));
  }
  [[nodiscard]] bool is_coplanar(std::span<const Pose> mountings, double gate) const {
    return one->laser < other->laser && cross(mountings).norm() > kLeastCrossingSine &&
           std::abs(gap(mountings)) < gate &&
           offset(mountings).norm() < (one->length + other->length) / 2 + kFarthestCrossing;
  }
};

struct LineConstraints {
  std::vector<LinePair> coplanar;
  std::vector<std::array<size_t, 2>> perpendicular;

  void add(const Moment& lines, std::span<const Pose> mountings, double gate) {
    const size_t first = coplanar.size();
    for (const ScanLine& one : lines) {
      for (const ScanLine& other : lines) {
        if (const LinePair pair{&one, &other}; pair.is_coplanar(mountings, gate))
          coplanar.push_back(pair);
      }
    }
    for (size_t i = first; i < coplanar.size(); ++i) {
      for (size_t j = first; j < i; ++j) {
        if (std::abs(cosine({i, j}, mountings)) < kRightAngleGate) perpendicular.push_back({i, j});
      }
    }
  }

  [[nodiscard]] double cosine(const std::array<size_t, 2>& walls,
                              std::span<const Pose> mountings) const {
    return coplanar[walls[0]].cross(mountings).normalized().dot(
        coplanar[walls[1]].cross(mountings).normalized());
  }

  [[nodiscard]] VectorXd residuals(std::span<const Pose> mountings, double gap_sigma) const {
    VectorXd all(coplanar.size() + perpendicular.size());
    Eigen::Index row = 0;
    for (const LinePair& pair : coplanar) all[row++] = pair.gap(mountings) / gap_sigma;
    for (const auto& walls : perpendicular)
      all[row++] = cosine(walls, mountings) / kRightAngleSigma;
    return all;
  }
};

std::vector<Pose> mountings_after(const Rig& rig, const VectorXd& step) {
  std::vector<Pose> mountings{rig.scanners[0].body_from_sensor};
  for (Eigen::Index i = 1; i < std::ssize(rig.scanners); ++i)
    mountings.push_back(stepped(rig.scanners[i].body_from_sensor, step.segment<6>(6 * (i - 1))));
  return mountings;
}

}  // namespace

LineRegistration register_by_lines(const SegmentLog& scans, Rig rig) {
  const std::vector<Moment> moments = moments_of(scans, rig);
  const Eigen::Index unknowns = 6 * (std::ssize(rig.scanners) - 1);
  const VectorXd none = VectorXd::Zero(unknowns);
  LineRegistration result{.sigmas = {rig.scanners.size(), ScannerVector::Zero()}};
  for (int round = 0; round < 40; ++round) {
    const double sigma = std::max(0.08 * std::pow(0.88, round), range_noise_of(rig) / 3);
    LineConstraints constraints;
    for (const Moment& moment : moments)
      constraints.add(moment, mountings_after(rig, none), 4 * sigma);
    const auto residuals_of = [&](const VectorXd& step) {
      return constraints.residuals(mountings_after(rig, step), sigma);
    };
    const VectorXd residuals = residuals_of(none);
    const VectorXd scales = robust_scales(residuals);
    const TruncatedStep solved =
        truncated_step(scales.asDiagonal() * jacobian_of(residuals_of, unknowns),
                       scales.cwiseProduct(residuals), 2 * sigma, 1e3);
    const std::vector<Pose> mountings = mountings_after(rig, solved.step);
    for (Eigen::Index i = 1; i < std::ssize(mountings); ++i) {
      rig.scanners[i].body_from_sensor = mountings[i];
      result.sigmas[i].head<6>() = solved.covariance.diagonal().segment<6>(6 * (i - 1)).cwiseSqrt();
    }
    result.coplanar_pairs = constraints.coplanar.size();
    result.unseen = solved.unseen.cols();
  }
  result.rig = std::move(rig);
  return result;
}

}  // namespace packmap
