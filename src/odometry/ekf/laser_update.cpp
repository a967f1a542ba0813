#include "odometry/ekf/laser_update.h"

#include "common/geometry/moments.h"

namespace packmap {
namespace {

// A segment joins a plane below the first, may start one above the second, and is dropped between.
constexpr double kJoinChiSquare = 9;
constexpr double kUnassociatedChiSquare = 40;
// Beyond either, a scan lies farther from its prediction than neighbouring surfaces lie apart.
constexpr Duration kSlowScanPeriod = std::chrono::milliseconds(180);
constexpr double kUnknownSpeedSigma = 1.0;
// For a short while, planes are guessed from single lines, since there are none to go by.
constexpr Duration kFirstPlanesTime = std::chrono::milliseconds(300);
constexpr double kNewOffsetSigma = 1.0;
constexpr double kNewTiltSigma = 0.15;

bool is_unconstrained_along(const Vector3d& direction, const FilterState& state,
                            const LaserUpdateOptions& options) {
  return direction.dot(state.covariance<3>(body_index::kVelocity) * direction) >
         square(state.is_unguided() ? options.unguided_unconstrained_speed_sigma
                                    : options.unconstrained_speed_sigma);
}

bool may_lie_on(const Plane& plane, const DeskewedSegment& segment, double farthest,
                const LaserUpdateOptions& options) {
  return std::abs(plane.distance(segment.points[0])) <= farthest &&
         std::abs(plane.distance(segment.points[1])) <= farthest && plane.faces(segment) &&
         plane.reaches(segment, options.extent_margin);
}

double tilt_sigma_of(size_t laser, const FilterState& state) {
  const int extrinsics = FilterState::calibration_index(laser) + scanner_index::kRotation;
  return std::sqrt((state.covariance<2>(body_index::kRotation).trace() +
                    state.covariance<2>(extrinsics).trace()) /
                   2);
}

/// The rows' weighted sum. They have the same indices.
FilterRow blend(std::span<const FilterRow> rows, const VectorXd& weights) {
  FilterRow sum = rows[0];
  sum.residual = sum.variance = 0;
  sum.values.fill(0);
  for (int r = 0; r < weights.size(); ++r) {
    sum.residual += weights[r] * rows[r].residual;
    sum.variance += square(weights[r]) * rows[r].variance;
    for (size_t i = 0; i < sum.size; ++i) sum.values[i] += weights[r] * rows[r].values[i];
  }
  return sum;
}

/// Measurement compression: a scan meets a plane in one line, so all its rows there reduce to two,
/// for the line's offset and slope. Each row ends with its plane's three terms, of which the first
/// two are the point's coordinates on it.
std::vector<FilterRow> condensed(std::vector<FilterRow> rows) {
  const auto plane_of = [](const FilterRow& row) { return row.indices[row.size - 1]; };
  const auto location_of = [](const FilterRow& row) {
    return Vector2d(row.values[row.size - 3], row.values[row.size - 2]);
  };
  std::ranges::stable_sort(rows, {}, plane_of);
  std::vector<FilterRow> few;
  for (auto first = rows.begin(); first != rows.end();) {
    const std::span line(
        first, std::ranges::upper_bound(first, rows.end(), plane_of(*first), {}, plane_of));
    first += std::ssize(line);
    const Vector2d along = location_of(line[1]) - location_of(line[0]);
    VectorXd weights(line.size());
    VectorXd stations(line.size());
    for (int r = 0; r < weights.size(); ++r) {
      weights[r] = 1 / line[r].variance;
      stations[r] = along.dot(location_of(line[r]));
    }
    stations.array() -= stations.dot(weights) / weights.sum();
    few.push_back(blend(line, weights));
    if (!stations.isZero(0)) few.push_back(blend(line, weights.cwiseProduct(stations)));
  }
  return few;
}

}  // namespace

LaserUpdate::LaserUpdate(double surface_noise, Time start, Duration scan_period,
                         const LaserUpdateOptions& options)
    : options_(options),
      surface_noise_(surface_noise),
      start_(start),
      scan_period_(scan_period),
      initialiser_(scan_period) {}

LaserUpdate::Observation LaserUpdate::observe(const ScanSegments& scan, size_t segment,
                                              const Vector3d& gyro, const FilterState& state) {
  const InertialState& body = state.body();
  const ScanDeskewer deskewer(scan, state.scanners()[scan.scanner], body.time,
                              {body.world_from_body, body.velocity,
                               body.world_from_body.rotation * (gyro - body.gyro_bias)});
  const std::array<Beam, 2>& points = scan.segments[segment].points;
  const std::array beams{deskewer.deskew(points[0]), deskewer.deskew(points[1])};
  return {beams,
          {deskewer.lag(points[0]), deskewer.lag(points[1])},
          deskewer.with_points(scan.segments[segment], beams[0].point(), beams[1].point())};
}

std::array<FilterRow, 2> LaserUpdate::rows_for(const Observation& observation, size_t plane,
                                               const FilterState& state) const {
  const Plane& surface = state.planes()[plane].plane;
  const Vector3d normal = surface.normal();
  std::array<FilterRow, 2> rows;
  for (int i = 0; i < 2; ++i) {
    const DeskewedBeam& beam = observation.beams[i];
    rows[i].residual = -surface.distance(beam.point());
    rows[i].variance = square(observation.segment.sigmas[i]) + square(surface_noise_);
    rows[i]
        .add(body_index::kRotation, beam.jacobian_body_rotation(normal))
        .add(body_index::kPosition, normal)
        .add(body_index::kVelocity, observation.lags[i] * normal)
        .add(FilterState::calibration_index(observation.segment.scanner),
             beam.jacobian_scanner(normal).head<FilterState::kPerScanner>());
    if (state.is_gyro_out())
      rows[i].add(body_index::kGyroBias,
                  jacobian_gyro_bias(state.body(), beam.jacobian_body_rotation(normal),
                                     observation.lags[i]));
    rows[i].add(state.plane_index(plane), surface.jacobian_step(beam.point()));
  }
  return rows;
}

LaserUpdate::Match LaserUpdate::best_match(const Observation& observation,
                                           const FilterState& state) const {
  Match best;
  for (size_t plane = 0; plane < state.planes().size(); ++plane) {
    if (!may_lie_on(state.planes()[plane].plane, observation.segment, options_.max_distance,
                    options_))
      continue;
    const auto rows = rows_for(observation, plane, state);
    Matrix2d innovation = state.covariance(rows);
    innovation.diagonal() += Vector2d(rows[0].variance, rows[1].variance);
    if (innovation.trace() > 2 * square(options_.max_prediction_sigma)) continue;
    const Vector2d residuals(rows[0].residual, rows[1].residual);
    const double chi_square = residuals.dot(innovation.inverse() * residuals);
    const double cost = chi_square + std::log(innovation.determinant());
    if (cost < best.cost) best = {rows, plane, chi_square, cost};
  }
  return best;
}

bool LaserUpdate::needs_wide_search(const FilterState& state) const {
  return state.is_unguided() || scan_period_ > kSlowScanPeriod ||
         state.covariance<3>(body_index::kVelocity).diagonal().maxCoeff() >
             square(kUnknownSpeedSigma);
}

Matrix3d LaserUpdate::support_of(const TrackedPlane& tracked, Time now) const {
  if (!is_established(tracked.first_seen, now, start_, scan_period_)) return Matrix3d::Zero();
  return tracked.plane.normal() * tracked.plane.normal().transpose();
}

LaserUpdate::Association LaserUpdate::associate_singly(std::span<const Observation> observations,
                                                       const FilterState& state) const {
  Association found;
  for (size_t i = 0; i < observations.size(); ++i) {
    const Match match = best_match(observations[i], state);
    if (match.chi_square <= kJoinChiSquare) {
      found.matches.push_back({i, match.plane, match.rows});
    } else if (std::isfinite(match.chi_square)) {
      found.conflict += support_of(state.planes()[match.plane], state.body().time);
    }
    if (match.chi_square > kUnassociatedChiSquare) found.unassociated.push_back(i);
  }
  return found;
}

LaserUpdate::Association LaserUpdate::associate_widely(std::span<const Observation> observations,
                                                       const FilterState& state) const {
  std::vector<PlaneCorrespondence> candidates;
  for (size_t i = 0; i < observations.size(); ++i) {
    for (size_t plane = 0; plane < state.planes().size(); ++plane) {
      if (!may_lie_on(state.planes()[plane].plane, observations[i].segment,
                      options_.max_wide_distance, options_))
        continue;
      const auto rows = rows_for(observations[i], plane, state);
      if (state.chi_square(rows) < 2 * kJoinChiSquare) candidates.push_back({i, plane, rows});
    }
  }
  Association found{associate_jointly(candidates, state)};
  for (size_t i = 0; i < observations.size(); ++i) {
    if (std::ranges::count(found.matches, i, &PlaneCorrespondence::segment) == 0)
      found.unassociated.push_back(i);
  }
  return found;
}

bool LaserUpdate::start_plane(const DeskewedSegment& segment, FilterState& state) {
  std::optional<Plane> plane = guess_plane(segment, tilt_sigma_of(segment.scanner, state));
  const bool hurries = segment.time - start_ <= std::max(kFirstPlanesTime, scan_period_ * 3 / 2);
  if (!plane || (!hurries && !is_unconstrained_along(plane->normal(), state, options_))) {
    const auto candidate =
        initialiser_.add(segment, state.is_unguided() ? options_.unguided_path_noise
                                                      : DelayedPlaneInitialiser::kGuidedPathNoise);
    if (!candidate) return false;
    plane = candidate->plane;
  }
  const Vector2d tilts = plane->tilt_sigmas(kNewTiltSigma);
  state.add_plane({.plane = *plane,
                   .last_seen = segment.time,
                   .observation_count = 1,
                   .first_seen = segment.time},
                  {tilts.x(), tilts.y(), kNewOffsetSigma});
  return true;
}

ScanFit LaserUpdate::apply(const ScanSegments& scan, const Vector3d& gyro, FilterState& state,
                           DegeneracyMonitor& degeneracy) {
  std::vector<Observation> observations;
  observations.reserve(scan.segments.size());
  for (size_t i = 0; i < scan.segments.size(); ++i)
    observations.push_back(observe(scan, i, gyro, state));
  const bool is_wide = needs_wide_search(state);
  Association found =
      is_wide ? associate_widely(observations, state) : associate_singly(observations, state);
  std::vector<FilterRow> rows;
  for (const PlaneCorrespondence& match : found.matches)
    rows.insert(rows.end(), match.rows.begin(), match.rows.end());
  if (!state.update(condensed(rows))) found = {};

  ScanFit fit{.count = {scan.segments.size(), found.matches.size()}, .conflict = found.conflict};
  for (const PlaneCorrespondence& match : found.matches) {
    TrackedPlane& tracked = state.planes()[match.plane];
    tracked.plane.cover(
        (is_wide ? observe(scan, match.segment, gyro, state) : observations[match.segment])
            .segment);
    tracked.last_seen = state.body().time;
    ++tracked.observation_count;
    degeneracy.add_constraint(tracked.plane.normal());
    fit.support += support_of(tracked, state.body().time);
  }
  degeneracy.add_unassociated(fit.count.tried - fit.count.matched);
  const size_t known_planes = state.planes().size();
  for (const size_t segment : found.unassociated) {
    const Observation observation = observe(scan, segment, gyro, state);
    // It may just miss a plane, or another segment of the same wall may just have started one.
    const bool is_taken = (is_wide || state.planes().size() > known_planes) &&
                          best_match(observation, state).chi_square < kUnassociatedChiSquare;
    if (!is_taken && start_plane(observation.segment, state))
      state.update(rows_for(observation, state.planes().size() - 1, state));
  }
  return fit;
}

}  // namespace packmap
