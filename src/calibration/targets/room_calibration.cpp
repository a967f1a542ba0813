#include "calibration/targets/room_calibration.h"

#include <ceres/ceres.h>
#include <ceres/normal_prior.h>

#include <complex>
#include "common/base/statistics.h"
#include "features/lines/line_extraction.h"
#include "sensors/scanner_model.h"

namespace packmap {
namespace {

constexpr double kMinRatioOnWalls = 0.6;
constexpr double kMaxScaleSigma = 0.001;
constexpr double kRoughWallGate = 0.12;
// A beam that grazes a wall reports its range poorly.
constexpr double kMinWallFacing = 0.3;

/// A scan, and the laser's x, y and heading in a room that lies about the origin.
struct Station {
  const LaserScan* scan = nullptr;
  Vector3d pose;
};

bool stands_still(const LaserScan& scan, const LaserScan& next, double noise) {
  std::vector<double> changes;
  for (size_t i = 0; i < std::min(scan.ranges.size(), next.ranges.size()); ++i)
    changes.push_back(std::abs(scan.ranges[i] - next.ranges[i]));
  return quantile(changes, 0.8) < 2.2 * noise;
}

/// The range that the room predicts less the one measured, with its derivatives by the pose and
/// then by the three values. It is in the laser's unit, or shrinking the ranges would pay.
struct WallResidual {
  double value = 0;
  Vector6d jacobian;
  size_t beam = 0;
};

template <class Visit>
void for_wall_residuals(const Station& station, const Scanner& laser, const Vector2d& size,
                        const Visit& visit) {
  for (size_t beam = 0; beam < station.scan->ranges.size(); ++beam) {
    const double angle = station.scan->angle(beam);
    const double bearing = station.pose.z() + laser.angle_scale * angle;
    const Vector2d direction(std::cos(bearing), std::sin(bearing));
    const Vector2d ranges = (size.cwiseProduct(direction.cwiseSign()) / 2 - station.pose.head<2>())
                                .cwiseQuotient(direction)
                                .cwiseAbs();
    const int axis = ranges.x() < ranges.y() ? 0 : 1;
    if (station.scan->ranges[beam] == 0 || !(std::abs(direction[axis]) > kMinWallFacing)) continue;
    const double jacobian_rotation =
        -ranges[axis] * (axis == 0 ? -direction.y() : direction.x()) / direction[axis];
    const double reported = (ranges[axis] - laser.range_offset) / laser.range_scale;
    WallResidual residual{reported - station.scan->ranges[beam],
                          {0, 0, jacobian_rotation, -reported, -1, jacobian_rotation * angle},
                          beam};
    residual.jacobian[axis] = -1 / direction[axis];
    residual.jacobian /= laser.range_scale;
    visit(residual);
  }
}

double ratio_on_walls(const Station& station, const Scanner& laser, const Vector2d& size) {
  std::vector<double> values;
  for_wall_residuals(station, laser, size,
                     [&](const WallResidual& one) { values.push_back(one.value); });
  return ratio_within(values, kRoughWallGate);
}

/// Turns the walls onto the axes in both ways, and tries each wall of each pair as the one that is
/// seen.
Station locate_in_room(const LaserScan& scan, const Scanner& laser, const Vector2d& size) {
  const auto point_of = [&](double range, double angle) -> Vector2d {
    return true_range(laser, range) * true_direction(laser, angle).head<2>();
  };
  std::complex<double> fourfold;
  for (const Segment& segment : LineExtractor(laser).extract(scan, 0)) {
    const Vector2d along = point_of(segment.points[1].range, segment.points[1].angle) -
                           point_of(segment.points[0].range, segment.points[0].angle);
    fourfold += std::polar(along.squaredNorm(), 4 * std::atan2(along.y(), along.x()));
  }
  std::vector<Station> guesses;
  for (const double heading : {-std::arg(fourfold) / 4, kPi / 2 - std::arg(fourfold) / 4}) {
    std::array<std::vector<double>, 2> along;
    for (size_t i = 0; i < scan.ranges.size(); ++i) {
      const Vector2d point = Eigen::Rotation2Dd(heading) * point_of(scan.ranges[i], scan.angle(i));
      for (int axis = 0; axis < 2; ++axis) along[axis].push_back(point[axis]);
    }
    for (const double x : {-0.5, 0.5}) {
      for (const double y : {-0.5, 0.5})
        guesses.push_back({&scan,
                           {x * size.x() - quantile(along[0], 0.5 + 0.94 * x),
                            y * size.y() - quantile(along[1], 0.5 + 0.94 * y), heading}});
    }
  }
  return std::ranges::max(guesses, {},
                          [&](const Station& guess) { return ratio_on_walls(guess, laser, size); });
}

Scanner with_values(Scanner laser, const Vector3d& values) {
  laser.range_scale = values[0];
  laser.range_offset = values[1];
  laser.angle_scale = values[2];
  return laser;
}

/// The residuals of one station's beams, by its pose and by the laser's three values. Each has
/// Tukey's weight, as it was where the cost was made.
class StationCost : public ceres::CostFunction {
 public:
  StationCost(const Station& station, const Scanner& laser, const Vector2d& size, double gate)
      : scan_(station.scan), laser_(laser), size_(size), scales_(station.scan->ranges.size()) {
    for_wall_residuals(station, laser, size, [&](const WallResidual& one) {
      scales_[one.beam] = std::max(1 - square(one.value / gate), 0.0) / laser.range_noise;
    });
    set_num_residuals(static_cast<int>(scales_.size()));
    *mutable_parameter_block_sizes() = {3, 3};
  }

  bool Evaluate(double const* const* blocks, double* residuals, double** jacobians) const override {
    const auto has_jacobian = [&](size_t block) {
      return jacobians != nullptr && jacobians[block] != nullptr;
    };
    std::fill_n(residuals, scales_.size(), 0);
    for (size_t block = 0; block < 2; ++block) {
      if (has_jacobian(block)) std::fill_n(jacobians[block], 3 * scales_.size(), 0);
    }
    for_wall_residuals({scan_, Vector3d(blocks[0])}, with_values(laser_, Vector3d(blocks[1])),
                       size_, [&](const WallResidual& one) {
                         residuals[one.beam] = scales_[one.beam] * one.value;
                         for (size_t block = 0; block < 2; ++block) {
                           if (has_jacobian(block))
                             Vector3d::Map(jacobians[block] + 3 * one.beam) =
                                 scales_[one.beam] * Vector3d::Map(one.jacobian.data() + 3 * block);
                         }
                       });
    return true;
  }

 private:
  const LaserScan* scan_;
  Scanner laser_;
  const Vector2d& size_;
  std::vector<double> scales_;
};

/// Adjusts the poses and the laser for one gate. Returns the problem, which is about `values`.
ceres::Problem adjust_in_room(std::vector<Station>& stations, const Scanner& laser,
                              Vector3d& values, const Vector2d& size, double gate) {
  ceres::Problem problem;
  // A data sheet's promise, and a loose hold on each pose, keep the step finite.
  const auto hold = [&](Vector3d& block, const Vector3d& sigmas) {
    problem.AddResidualBlock(
        new ceres::NormalPrior(Matrix3d(sigmas.cwiseInverse().asDiagonal()), block), nullptr,
        block.data());
  };
  hold(values, {0.02, 0.1, 0.01});
  for (Station& station : stations) {
    hold(station.pose, Vector3d::Constant(30));
    problem.AddResidualBlock(new StationCost(station, with_values(laser, values), size, gate),
                             nullptr, station.pose.data(), values.data());
  }
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.max_num_iterations = 2;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  return problem;
}

std::optional<Matrix3d> covariance_of(const Vector3d& values, ceres::Problem& problem) {
  ceres::Covariance solver({});
  Matrix3d covariance;
  if (!solver.Compute(std::vector{values.data()}, &problem) ||
      !solver.GetCovarianceBlock(values.data(), values.data(), covariance.data()))
    return std::nullopt;
  return covariance;
}

}  // namespace

std::optional<RoomCalibration> calibrate_in_room(std::span<const LaserScan> scans,
                                                 const Scanner& laser, const Vector2d& size) {
  std::vector<Station> stations;
  for (size_t i = 0; i + 1 < scans.size(); ++i) {
    if (!stands_still(scans[i], scans[i + 1], laser.range_noise)) continue;
    const Station station = locate_in_room(scans[i], laser, size);
    if (ratio_on_walls(station, laser, size) > kMinRatioOnWalls) stations.push_back(station);
  }
  if (stations.size() < 3) return std::nullopt;
  Vector3d values(laser.range_scale, laser.range_offset, laser.angle_scale);
  ceres::Problem problem;
  for (int i = 0; i < 10; ++i)
    problem =
        adjust_in_room(stations, laser, values, size,
                       std::max(2 * kRoughWallGate * std::pow(0.64, i), 5 * laser.range_noise));
  const std::optional<Matrix3d> covariance = covariance_of(values, problem);
  // Two walls of any room fit a corner of this one, but only opposite walls tell a scale.
  if (!covariance || (*covariance)(0, 0) > square(kMaxScaleSigma)) return std::nullopt;
  return RoomCalibration{with_values(laser, values), covariance->diagonal().cwiseSqrt(),
                         stations.size()};
}

}  // namespace packmap
