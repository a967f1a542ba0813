#include "calibration/targets/room_calibration.h"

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
                          {0, 0, jacobian_rotation, -reported, -1, jacobian_rotation * angle}};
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

/// One Gauss-Newton step, with the poses eliminated. Returns the covariance of the three values.
Matrix3d step_in_room(std::vector<Station>& stations, Scanner& laser, const Vector2d& size,
                      double gate) {
  // What a data sheet promises keeps the step finite.
  Matrix3d hessian = Vector3d(0.02, 0.1, 0.01).cwiseAbs2().cwiseInverse().asDiagonal();
  Vector3d gradient = Vector3d::Zero();
  std::vector<Eigen::Matrix<double, 3, 4>> pose_steps;
  for (const Station& station : stations) {
    Matrix6d own = 1e-3 * Matrix6d::Identity();
    Vector6d pull = Vector6d::Zero();
    for_wall_residuals(station, laser, size, [&](const WallResidual& one) {
      const double weight = square(std::max(1 - square(one.value / gate), 0.0) / laser.range_noise);
      own += weight * one.jacobian * one.jacobian.transpose();
      pull += weight * one.value * one.jacobian;
    });
    auto& jacobian_values = pose_steps.emplace_back();
    jacobian_values << own.topRightCorner<3, 3>(), pull.head<3>();
    jacobian_values = -own.topLeftCorner<3, 3>().inverse() * jacobian_values;
    hessian += own.bottomRightCorner<3, 3>() +
               own.bottomLeftCorner<3, 3>() * jacobian_values.leftCols<3>();
    gradient += pull.tail<3>() + own.bottomLeftCorner<3, 3>() * jacobian_values.col(3);
  }
  const Vector3d step = -hessian.inverse() * gradient;
  for (size_t i = 0; i < stations.size(); ++i)
    stations[i].pose += pose_steps[i] * step.homogeneous();
  apply_step(laser,
             (ScannerVector() << Eigen::Vector<double, scanner_index::kRangeScale>::Zero(), step)
                 .finished());
  return hessian.inverse();
}

}  // namespace

std::optional<RoomCalibration> calibrate_in_room(std::span<const LaserScan> scans, Scanner laser,
                                                 const Vector2d& size) {
  std::vector<Station> stations;
  for (size_t i = 0; i + 1 < scans.size(); ++i) {
    if (!stands_still(scans[i], scans[i + 1], laser.range_noise)) continue;
    const Station station = locate_in_room(scans[i], laser, size);
    if (ratio_on_walls(station, laser, size) > kMinRatioOnWalls) stations.push_back(station);
  }
  if (stations.size() < 3) return std::nullopt;
  Matrix3d covariance;
  for (int i = 0; i < 20; ++i)
    covariance =
        step_in_room(stations, laser, size,
                     std::max(2 * kRoughWallGate * std::pow(0.8, i), 5 * laser.range_noise));
  // Two walls of any room fit a corner of this one, but only opposite walls tell a scale.
  if (covariance(0, 0) > square(kMaxScaleSigma)) return std::nullopt;
  return RoomCalibration{laser, covariance.diagonal().cwiseSqrt(), stations.size()};
}

}  // namespace packmap
