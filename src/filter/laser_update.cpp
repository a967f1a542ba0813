#include "filter/laser_update.h"

#include "core/moments.h"

namespace packmap {
namespace {

// A segment joins a plane below the first, may start one above the second, and is dropped between.
constexpr double kJoinChiSquare = 9;
constexpr double kStrangerChiSquare = 40;
// A prediction this unsure might pick a neighbouring surface. Such planes are merged later.
constexpr double kVaguestPrediction = 0.045;
constexpr double kFarthestCandidate = 0.4;
constexpr double kExtentMargin = 1.0;
// The state is starving in a direction in which it knows its speed no better than this.
constexpr double kStarvingSpeedSigma = 0.03;
constexpr double kNewOffsetSigma = 1.0;
constexpr double kNewTiltSigma = 0.15;

bool starves_along(const Vector3d& direction, const FilterState& state) {
  return direction.dot(state.covariance<3>(body_index::kVelocity) * direction) >
         square(kStarvingSpeedSigma);
}

double tilt_sigma_of(size_t laser, const FilterState& state) {
  const int mounting = FilterState::calibration_index(laser) + scanner_index::kRotation;
  return std::sqrt(
      (state.covariance<2>(body_index::kRotation).trace() + state.covariance<2>(mounting).trace()) /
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

/// A scan meets a plane in one line, so all its points there tell only the line's offset and slope.
/// Each row ends with its plane's three terms, of which the first two are the point's place on it.
std::vector<FilterRow> condensed(std::vector<FilterRow> rows) {
  const auto plane_of = [](const FilterRow& row) { return row.indices[row.size - 1]; };
  const auto place_of = [](const FilterRow& row) {
    return Vector2d(row.values[row.size - 3], row.values[row.size - 2]);
  };
  std::ranges::stable_sort(rows, {}, plane_of);
  std::vector<FilterRow> few;
  for (auto first = rows.begin(); first != rows.end();) {
    const std::span line(
        first, std::ranges::upper_bound(first, rows.end(), plane_of(*first), {}, plane_of));
    first += std::ssize(line);
    const Vector2d along = place_of(line[1]) - place_of(line[0]);
    VectorXd weights(line.size());
    VectorXd stations(line.size());
    for (int r = 0; r < weights.size(); ++r) {
      weights[r] = 1 / line[r].variance;
      stations[r] = along.dot(place_of(line[r]));
    }
    stations.array() -= stations.dot(weights) / weights.sum();
    few.push_back(blend(line, weights));
    if (!stations.isZero(0)) few.push_back(blend(line, weights.cwiseProduct(stations)));
  }
  return few;
}

}  // namespace

std::array<FilterRow, 2> LaserUpdate::rows_for(const Observation& observation, size_t plane,
                                               const FilterState& state) const {
  const Plane& surface = state.planes()[plane].plane;
  const Vector3d normal = surface.normal();
  std::array<FilterRow, 2> rows;
  for (int i = 0; i < 2; ++i) {
    const PlacedBeam& beam = observation.beams[i];
    rows[i].residual = -surface.distance(beam.point());
    rows[i].variance = square(observation.segment.sigmas[i]) + square(surface_noise_);
    rows[i]
        .add(body_index::kRotation, beam.by_body_rotation(normal))
        .add(body_index::kPosition, normal)
        .add(body_index::kVelocity, observation.lags[i] * normal)
        .add(FilterState::calibration_index(observation.segment.scanner),
             beam.by_scanner(normal).head<FilterState::kPerScanner>())
        .add(state.plane_index(plane), surface.by_step(beam.point()));
  }
  return rows;
}

LaserUpdate::Match LaserUpdate::best_match(const Observation& observation,
                                           const FilterState& state) const {
  const PlacedSegment& segment = observation.segment;
  Match best;
  for (size_t plane = 0; plane < state.planes().size(); ++plane) {
    const Plane& surface = state.planes()[plane].plane;
    if (std::abs(surface.distance(segment.points[0])) > kFarthestCandidate ||
        std::abs(surface.distance(segment.points[1])) > kFarthestCandidate ||
        !surface.faces(segment) || !surface.reaches(segment, kExtentMargin)) {
      continue;
    }
    const auto rows = rows_for(observation, plane, state);
    Matrix2d innovation = state.covariance(rows);
    innovation.diagonal() += Vector2d(rows[0].variance, rows[1].variance);
    if (innovation.trace() > 2 * square(kVaguestPrediction)) continue;
    const Vector2d residuals(rows[0].residual, rows[1].residual);
    const double chi_square = residuals.dot(innovation.inverse() * residuals);
    const double cost = chi_square + std::log(innovation.determinant());
    if (cost < best.cost) best = {rows, plane, chi_square, cost};
  }
  return best;
}

bool LaserUpdate::start_plane(const PlacedSegment& segment, FilterState& state) {
  std::optional<Plane> plane = guess_plane(segment, tilt_sigma_of(segment.scanner, state));
  if (!plane || (segment.time > hurry_until_ && !starves_along(plane->normal(), state))) {
    const auto seedling = nursery_.add(segment);
    if (!seedling) return false;
    plane = seedling->plane;
  }
  const Vector2d tilts = plane->tilt_sigmas(kNewTiltSigma);
  state.add_plane({*plane, segment.time, 1}, {tilts.x(), tilts.y(), kNewOffsetSigma});
  return true;
}

MatchCount LaserUpdate::apply(const ScanSegments& scan, const Vector3d& gyro, FilterState& state,
                              BlindnessWatch& blindness) {
  const auto observe = [&](const Segment& segment) {
    const InertialState& body = state.body();
    const ScanPlacement placement(scan, state.scanners()[scan.scanner], body.time,
                                  {body.world_from_body, body.velocity,
                                   body.world_from_body.rotation * (gyro - body.gyro_bias)});
    const std::array beams{placement.place(segment.points[0]), placement.place(segment.points[1])};
    return Observation{beams,
                       {placement.lag(segment.points[0]), placement.lag(segment.points[1])},
                       placement.with_points(segment, beams[0].point(), beams[1].point())};
  };

  std::vector<FilterRow> rows;
  std::vector<const Segment*> strangers;
  for (const Segment& segment : scan.segments) {
    const Observation observation = observe(segment);
    const Match match = best_match(observation, state);
    if (match.chi_square > kStrangerChiSquare) strangers.push_back(&segment);
    if (match.chi_square > kJoinChiSquare) {
      blindness.missed();
      continue;
    }
    rows.insert(rows.end(), match.rows.begin(), match.rows.end());
    TrackedPlane& tracked = state.planes()[match.plane];
    tracked.plane.cover(observation.segment);
    tracked.last_seen = state.body().time;
    ++tracked.sightings;
    blindness.saw(tracked.plane.normal());
  }
  state.update(condensed(rows));
  const size_t known_planes = state.planes().size();
  for (const Segment* segment : strangers) {
    const Observation observation = observe(*segment);
    // Another piece of the same wall may just have started its plane.
    const bool is_taken = state.planes().size() > known_planes &&
                          best_match(observation, state).chi_square < kStrangerChiSquare;
    if (!is_taken && start_plane(observation.segment, state)) {
      state.update(rows_for(observation, state.planes().size() - 1, state));
    }
  }
  return {scan.segments.size(), rows.size() / 2};
}

}  // namespace packmap
