#include "common/results/spread_draws.h"

#include <Eigen/Cholesky>

#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "common/geometry/pieces.h"

namespace packmap {
namespace {

constexpr int kSpreadDraws = 16;

/// Less the small turn and the shift that explain most of them.
Eigen::Matrix3Xd without_rigid_move(Eigen::Matrix3Xd errors, const Eigen::Matrix3Xd& levers) {
  errors.colwise() -= Vector3d(errors.rowwise().mean());
  // A straight path does not show the turn about itself.
  Matrix3d inertia = 1e-6 * Matrix3d::Identity();
  Vector3d moment = Vector3d::Zero();
  for (int i = 0; i < levers.cols(); ++i) {
    inertia -= skew(levers.col(i)) * skew(levers.col(i));
    moment += levers.col(i).cross(errors.col(i));
  }
  return errors - skew(inertia.ldlt().solve(moment)) * levers;
}

/// For each place, the first later one that lies the stated length away, or else the last.
std::vector<int> length_partners(const Eigen::Matrix3Xd& places) {
  std::vector<int> partners(places.cols());
  for (int i = 0; i < places.cols(); ++i) {
    int& other = partners[i] = i;
    while (other + 1 < places.cols() && (places.col(other) - places.col(i)).norm() < kStatedLength)
      ++other;
  }
  return partners;
}

}  // namespace

std::vector<PlaceSpread> places_along(const Trajectory& path, std::span<const TimeRange> breaks) {
  std::vector<PlaceSpread> places;
  for (const TimeRange piece : pieces_of(path.span(), breaks)) {
    // The very ends of a piece are held by nothing on one side.
    const Duration margin =
        std::min<Duration>(std::chrono::milliseconds(300), (piece.end - piece.begin) / 2);
    for (Time time = piece.begin + margin; time <= piece.end - margin;
         time += std::chrono::seconds(1))
      places.push_back({time, path.at(time).translation});
  }
  return places;
}

PathSpread spread_of(std::vector<PlaceSpread> places,
                     const std::function<Eigen::Matrix3Xd(Random&)>& draw) {
  if (places.empty()) return {};
  Eigen::Matrix3Xd levers(3, places.size());
  for (int i = 0; i < levers.cols(); ++i) levers.col(i) = places[i].position;
  levers.colwise() -= Vector3d(levers.rowwise().mean());
  const std::vector<int> partners = length_partners(levers);
  std::vector<double> length_variances(places.size());
  std::array<Eigen::Matrix3Xd, kSpreadDraws> draws;
  for_each_index(draws.size(), [&](size_t k) {
    Random random(1, k);
    draws[k] = without_rigid_move(draw(random), levers);
  });
  for (const Eigen::Matrix3Xd& errors : draws) {
    if (!errors.allFinite()) return {};
    for (int i = 0; i < levers.cols(); ++i) {
      const Vector3d along = (levers.col(partners[i]) - levers.col(i)).normalized();
      length_variances[i] += square(along.dot(errors.col(partners[i]) - errors.col(i)));
      places[i].sigma += errors.col(i).squaredNorm();
    }
  }
  for (PlaceSpread& place : places) place.sigma = std::sqrt(place.sigma / kSpreadDraws);
  return {std::move(places), std::sqrt(quantile(length_variances, 0.95) / kSpreadDraws)};
}

}  // namespace packmap
