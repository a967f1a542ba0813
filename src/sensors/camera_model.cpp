#include "sensors/camera_model.h"

#include <span>

namespace packmap {
namespace {

constexpr int kNewtonSteps = 20;

bool is_omnidirectional(const Camera& camera) {
  return camera.model == CameraModel::kOmnidirectional;
}

size_t centre_slot(const Camera& camera) { return is_omnidirectional(camera) ? 0 : 2; }

Vector2d centre_of(const Camera& camera) {
  return Vector2d(camera.intrinsics.data() + centre_slot(camera));
}

/// A term that is left out is zero.
double term(const Camera& camera, size_t index) {
  return index < camera.distortion.size() ? camera.distortion[index] : 0;
}

struct ValueAndDerivative {
  double value = 0;
  double derivative = 0;
};

/// The constant term comes first.
ValueAndDerivative polynomial(std::span<const double> terms, double x) {
  ValueAndDerivative result;
  for (size_t i = terms.size(); i > 0; --i)
    result = {result.value * x + terms[i - 1], result.derivative * x + result.value};
  return result;
}

/// A point in the image plane, before the focal lengths and the centre.
struct PlanePoint {
  Vector2d position;
  Eigen::Matrix<double, 2, 3> jacobian_point;
  Matrix2d jacobian_radial = Matrix2d::Zero();
};

/// The terms are k1, k2, p1, p2, k3, then OpenCV's three of the denominator.
std::optional<PlanePoint> through_radtan(const Camera& camera, const Vector3d& point) {
  if (point.z() < 0.05 * point.head<2>().norm() || point.z() <= 0) return std::nullopt;
  const Vector2d m = point.hnormalized();
  const double r2 = m.squaredNorm();
  const ValueAndDerivative above =
      polynomial(std::array{1.0, term(camera, 0), term(camera, 1), term(camera, 4)}, r2);
  const ValueAndDerivative below =
      polynomial(std::array{1.0, term(camera, 5), term(camera, 6), term(camera, 7)}, r2);
  const double radial = above.value / below.value;
  const double slope = (above.derivative - radial * below.derivative) / below.value;
  // Farther out, the polynomial folds the image back onto itself.
  if (!(radial + 2 * r2 * slope > 0)) return std::nullopt;
  const Vector2d p(term(camera, 3), term(camera, 2));
  const double gain = radial + 2 * p.dot(m);
  const Matrix2d jacobian_m =
      gain * Matrix2d::Identity() + 2 * (slope * m + p) * m.transpose() + 2 * m * p.transpose();
  PlanePoint result{gain * m + r2 * p, {}};
  result.jacobian_point << jacobian_m / point.z(), -jacobian_m * m / point.z();
  result.jacobian_radial << r2 / below.value * m, r2 * r2 / below.value * m;
  return result;
}

ValueAndDerivative equidistant_radius(const Camera& camera, double angle) {
  const ValueAndDerivative factor = polynomial(
      std::array{1.0, term(camera, 0), term(camera, 1), term(camera, 2), term(camera, 3)},
      square(angle));
  return {angle * factor.value, factor.value + 2 * square(angle) * factor.derivative};
}

/// Scaramuzza's polynomial gives the ray (radius, -f(radius)) of a pixel. His inverse is only a
/// fit, so it serves as the first guess.
ValueAndDerivative omnidirectional_radius(const Camera& camera, double angle) {
  double radius = camera.inverse_distortion.empty()
                      ? -camera.distortion[0] * angle
                      : polynomial(camera.inverse_distortion, angle - kPi / 2).value;
  double rate = 0;
  for (int step = 0; step < kNewtonSteps; ++step) {
    const ValueAndDerivative f = polynomial(camera.distortion, radius);
    rate = (radius * f.derivative - f.value) / (square(radius) + square(f.value));
    const double miss = std::atan2(radius, -f.value) - angle;
    radius -= miss / rate;
    if (std::abs(miss) < 1e-10) return {radius, 1 / rate};
  }
  return {};
}

/// For a lens whose image radius is a function of the angle from its axis.
std::optional<PlanePoint> through_fisheye(const Camera& camera, const Vector3d& point) {
  const double off_axis = std::max(point.head<2>().norm(), 1e-9 * std::abs(point.z()));
  const double angle = std::atan2(off_axis, point.z());
  const ValueAndDerivative radius = is_omnidirectional(camera)
                                        ? omnidirectional_radius(camera, angle)
                                        : equidistant_radius(camera, angle);
  if (!(radius.derivative > 0 && off_axis > 0)) return std::nullopt;
  const Vector2d outwards = point.head<2>() / off_axis;
  const Vector3d angle_jacobian_point =
      Vector3d(point.z() * outwards.x(), point.z() * outwards.y(), -off_axis) / point.squaredNorm();
  PlanePoint result{radius.value * outwards,
                    radius.derivative * outwards * angle_jacobian_point.transpose()};
  result.jacobian_point.leftCols<2>() +=
      radius.value / off_axis * (Matrix2d::Identity() - outwards * outwards.transpose());
  if (!is_omnidirectional(camera))
    result.jacobian_radial << std::pow(angle, 3) * outwards, std::pow(angle, 5) * outwards;
  return result;
}

Matrix2d pixels_from_plane(const Camera& camera) {
  const std::vector<double>& values = camera.intrinsics;
  if (is_omnidirectional(camera))
    return (Matrix2d() << 1, values[4], values[3], values[2]).finished();
  return Vector2d(values[0], values[1]).asDiagonal();
}

void zoom_polynomials(Camera& camera, double factor) {
  for (double& value : camera.inverse_distortion) value *= factor;
  for (size_t i = 0; i < camera.distortion.size(); ++i)
    camera.distortion[i] *= std::pow(factor, 1 - static_cast<double>(i));
}

}  // namespace

CameraVector CameraSigmas::vector() const {
  CameraVector all;
  all << Vector3d::Constant(rotation), Vector3d::Constant(translation), time_offset, readout_time,
      0.02 * lens, 0.002 * lens, 4 * lens, 4 * lens, 0.02 * lens, 0.01 * lens;
  return all;
}

bool has_lens(const Camera& camera) {
  if (camera.resolution.minCoeff() <= 0) return false;
  if (is_omnidirectional(camera)) return camera.intrinsics.size() == 5 && term(camera, 0) < 0;
  return camera.intrinsics.size() == 4 && camera.intrinsics[0] > 0 && camera.intrinsics[1] > 0;
}

void apply_step(Camera& camera, const CameraVector& step) {
  using namespace camera_index;
  camera.body_from_sensor = retract(camera.body_from_sensor, step.head<6>());
  camera.time_offset += step[kTimeOffset];
  camera.readout_time += step[kReadoutTime];
  if (!has_lens(camera)) return;
  Eigen::Map<Vector2d>(camera.intrinsics.data() + centre_slot(camera)) += step.segment<2>(kCentre);
  if (is_omnidirectional(camera)) return zoom_polynomials(camera, std::exp(step[kZoom]));
  camera.intrinsics[0] *= std::exp(step[kZoom] + step[kAspect]);
  camera.intrinsics[1] *= std::exp(step[kZoom]);
  if (camera.distortion.size() < 4) camera.distortion.resize(4);
  Eigen::Map<Vector2d>(camera.distortion.data()) += step.segment<2>(kRadial);
}

CameraVector local_coordinates(const Camera& from, const Camera& to) {
  using namespace camera_index;
  CameraVector step = CameraVector::Zero();
  step.head<kZoom>() << local_coordinates(from.body_from_sensor, to.body_from_sensor),
      to.time_offset - from.time_offset, to.readout_time - from.readout_time;
  if (!has_lens(from) || !has_lens(to) || from.model != to.model) return step;
  step[kZoom] = std::log(focal_length(to) / focal_length(from));
  step.segment<2>(kCentre) = centre_of(to) - centre_of(from);
  if (is_omnidirectional(from)) return step;
  step[kAspect] = std::log(to.intrinsics[0] / from.intrinsics[0]) - step[kZoom];
  step.segment<2>(kRadial) << term(to, 0) - term(from, 0), term(to, 1) - term(from, 1);
  return step;
}

std::optional<Projection> project(const Camera& camera, const Vector3d& point) {
  const std::optional<PlanePoint> flat = camera.model == CameraModel::kRadtan
                                             ? through_radtan(camera, point)
                                             : through_fisheye(camera, point);
  if (!flat) return std::nullopt;
  const Matrix2d scale = pixels_from_plane(camera);
  const Vector2d offset = scale * flat->position;
  Projection result{centre_of(camera) + offset, scale * flat->jacobian_point, {}};
  result.jacobian_lens << offset, Vector2d(is_omnidirectional(camera) ? 0 : offset.x(), 0),
      Matrix2d::Identity(), scale * flat->jacobian_radial;
  return result;
}

std::optional<Vector3d> bearing_of(const Camera& camera, const Vector2d& pixel) {
  constexpr double kLongestTurn = 0.4;
  Vector3d bearing = Vector3d::UnitZ();
  for (int step = 0; step < kNewtonSteps; ++step) {
    const std::optional<Projection> seen = project(camera, bearing);
    if (!seen) break;
    const Vector2d miss = pixel - seen->pixel;
    if (miss.squaredNorm() < 1e-10) return bearing;
    const Vector3d turn = seen->jacobian_point.transpose() *
                          (seen->jacobian_point * seen->jacobian_point.transpose()).inverse() *
                          miss;
    bearing = (bearing + std::min(1.0, kLongestTurn / turn.norm()) * turn).normalized();
  }
  return std::nullopt;
}

double focal_length(const Camera& camera) {
  return is_omnidirectional(camera) ? -camera.distortion[0] : camera.intrinsics[1];
}

}  // namespace packmap
