#include "features/visual/bundle.h"

#include <Eigen/Cholesky>
#include <map>

#include "common/base/statistics.h"
#include "common/geometry/rank_update.h"
#include "features/visual/sight.h"

namespace packmap {
namespace {

// Without parallax, a spot is taken to lie as far as most do indoors.
constexpr double kUsualInverseDepth = 0.2;
constexpr double kInverseDepthSigma = 0.5;
constexpr double kMaxInverseDepth = 5;
// Noise can put a far spot a little beyond infinity.
constexpr double kMinInverseDepth = -0.05;
constexpr int kTriangulationSteps = 6;
// A range that is off by its own length counts as this many pixels.
constexpr double kPixelsPerRangeError = 40;
// A tracker's error builds up from image to image, so it is larger than the residuals show.
constexpr double kMinPixelSigma = 0.7;
constexpr double kMinUsualError = 0.1;
constexpr double kOutlierErrors = 4;
constexpr double kMaxUsualError = 3;

Pose world_from_camera(const Camera& camera, const CameraClone& clone, const Feature& feature) {
  const double lag =
      camera.time_offset - clone.delay + camera.readout_time * readout_ratio(camera, feature.pixel);
  return clone.body.after(lag).world_from_body * camera.body_from_sensor;
}

/// The part of a residual that triangulation needs.
struct Reprojection {
  Vector3d value = Vector3d::Zero();
  Matrix3d jacobian_ray =
      Matrix3d::Zero();  ///< by the ray from the camera to the landmark, times the inverse depth
  Matrix3d jacobian_landmark;
  Eigen::Matrix<double, 2, camera_index::kLensCount> jacobian_lens;
};

std::optional<Reprojection> reproject(const Camera& camera, const Pose& pose,
                                      const Feature& feature, const Landmark& landmark) {
  const Matrix3d camera_from_world = pose.rotation.conjugate().toRotationMatrix();
  const Vector3d baseline = landmark.origin - pose.translation;
  const Vector3d ray = landmark.axes.col(2) + landmark.inverse_depth * baseline;
  const std::optional<Projection> seen = project(camera, camera_from_world * ray);
  if (!seen) return std::nullopt;
  Reprojection result{.jacobian_lens = seen->jacobian_lens};
  result.value.head<2>() = seen->pixel - feature.pixel.cast<double>();
  result.jacobian_ray.topRows<2>() = seen->jacobian_point * camera_from_world;
  const double jacobian_inverse_depth = kPixelsPerRangeError * feature.range / ray.norm();
  if (feature.range > 0)
    result.value[2] = jacobian_inverse_depth * landmark.inverse_depth - kPixelsPerRangeError;
  result.jacobian_ray.row(2) =
      -jacobian_inverse_depth * landmark.inverse_depth / ray.squaredNorm() * ray;
  result.jacobian_landmark << result.jacobian_ray * landmark.axes.leftCols<2>(),
      result.jacobian_ray * baseline;
  result.jacobian_landmark(2, 2) += jacobian_inverse_depth;
  return result;
}

Matrix3d axes_about(const Vector3d& direction) {
  const Vector3d across = direction.unitOrthogonal();
  return (Matrix3d() << across, direction.cross(across), direction).finished();
}

/// Adds a track's rows, and returns the columns whose outer product eliminates its landmark.
Eigen::MatrixX3d add_track(const Bundle& bundle, const Track& track, const Triangulation& found,
                           double weight, BundleEquations& sums) {
  constexpr int kCamera = camera_index::kCount;
  Eigen::MatrixX3d coupling = Eigen::MatrixX3d::Zero(bundle.size(), 3);
  Matrix3d hessian = Matrix3d::Zero();
  Vector3d gradient = Vector3d::Zero();
  for (const View& view : track) {
    const auto rows =
        view_residual(bundle.camera, bundle.clones[view.clone], view.feature, found.landmark);
    if (!rows) continue;
    const Eigen::Index pose = Bundle::index_of(view.clone);
    const Eigen::Matrix<double, kCamera, 3> camera_rows =
        weight * rows->jacobian_camera.transpose();
    const Eigen::Matrix<double, 6, 3> pose_rows = weight * rows->jacobian_pose.transpose();
    sums.hessian.topLeftCorner<kCamera, kCamera>() +=
        camera_rows.lazyProduct(rows->jacobian_camera);
    sums.hessian.block<6, kCamera>(pose, 0) += pose_rows.lazyProduct(rows->jacobian_camera);
    sums.hessian.block<6, 6>(pose, pose) += pose_rows * rows->jacobian_pose;
    sums.gradient.head<kCamera>() += camera_rows * rows->value;
    sums.gradient.segment<6>(pose) += pose_rows * rows->value;
    coupling.topRows<kCamera>() += camera_rows.lazyProduct(rows->jacobian_landmark);
    coupling.middleRows<6>(pose) += pose_rows * rows->jacobian_landmark;
    hessian += weight * rows->jacobian_landmark.transpose() * rows->jacobian_landmark;
    gradient += weight * rows->jacobian_landmark.transpose() * rows->value;
  }
  // On all tracks, this prior would add up to a scale that nothing measured.
  if (found.inverse_depth_sigma > kInverseDepthSigma / 2)
    hessian(2, 2) += weight / square(kInverseDepthSigma);
  const Eigen::LLT<Matrix3d> root(hessian + 1e-9 * Matrix3d::Identity());
  root.matrixU().solveInPlace<Eigen::OnTheRight>(coupling);
  sums.gradient -= coupling * root.matrixL().solve(gradient);
  return coupling;
}

}  // namespace

void Bundle::apply_step(const VectorXd& step) {
  packmap::apply_step(camera, step.head<camera_index::kCount>());
  for (size_t i = 0; i < clones.size(); ++i) {
    Pose& pose = clones[i].body.world_from_body;
    pose = retract(pose, step.segment<6>(index_of(i)));
  }
}

std::vector<Track> tracks_through(std::span<const Frame* const> frames) {
  std::map<uint32_t, Track> by_number;
  for (size_t clone = 0; clone < frames.size(); ++clone) {
    for (const Feature& feature : frames[clone]->features)
      by_number[feature.track].push_back({clone, feature});
  }
  std::vector<Track> tracks;
  for (auto& [number, track] : by_number) {
    if (track.size() >= 2) tracks.push_back(std::move(track));
  }
  return tracks;
}

void Landmark::apply_step(const Vector3d& step) {
  axes = axes_about((axes * step.head<2>().homogeneous()).normalized());
  inverse_depth += step.z();
}

std::optional<ViewResidual> view_residual(const Camera& camera, const CameraClone& clone,
                                          const Feature& feature, const Landmark& landmark) {
  const Pose pose = world_from_camera(camera, clone, feature);
  const std::optional<Reprojection> seen = reproject(camera, pose, feature, landmark);
  if (!seen) return std::nullopt;
  const Pose body = pose * camera.body_from_sensor.inverse();
  const Matrix3d world_from_body = body.rotation.toRotationMatrix();
  const auto jacobian_rotation_about = [&](const Vector3d& location) -> Matrix3d {
    return seen->jacobian_ray *
           skew(landmark.axes.col(2) + landmark.inverse_depth * (landmark.origin - location));
  };
  const Matrix3d jacobian_translation = -landmark.inverse_depth * seen->jacobian_ray;
  ViewResidual rows{seen->value, seen->jacobian_landmark, {}, {}};
  rows.jacobian_pose << jacobian_rotation_about(body.translation), jacobian_translation;
  const Vector3d jacobian_time = rows.jacobian_pose.leftCols<3>() * clone.body.angular_velocity +
                                 jacobian_translation * clone.body.velocity;
  rows.jacobian_camera.setZero();
  rows.jacobian_camera.leftCols<camera_index::kZoom>()
      << jacobian_rotation_about(pose.translation) * world_from_body,
      jacobian_translation * world_from_body, jacobian_time,
      readout_ratio(camera, feature.pixel) * jacobian_time;
  rows.jacobian_camera.topRightCorner<2, camera_index::kLensCount>() = seen->jacobian_lens;
  return rows;
}

std::optional<Triangulation> triangulate(const Bundle& bundle, const Track& track) {
  std::vector<Pose> poses(track.size());
  std::ranges::transform(track, poses.begin(), [&](const View& view) {
    return world_from_camera(bundle.camera, bundle.clones[view.clone], view.feature);
  });
  const std::optional<Vector3d> bearing =
      bearing_of(bundle.camera, track[0].feature.pixel.cast<double>());
  if (!bearing) return std::nullopt;
  Triangulation result{{poses[0].translation, axes_about(poses[0].rotation * *bearing), 0}};
  Landmark& landmark = result.landmark;
  for (int step = 0; step < kTriangulationSteps; ++step) {
    Matrix3d hessian = Vector3d(0, 0, 1 / square(kInverseDepthSigma)).asDiagonal();
    Vector3d gradient = hessian.col(2) * (landmark.inverse_depth - kUsualInverseDepth);
    double squares = 0;
    for (size_t i = 0; i < track.size(); ++i) {
      const std::optional<Reprojection> seen =
          reproject(bundle.camera, poses[i], track[i].feature, landmark);
      if (!seen) return std::nullopt;
      hessian += seen->jacobian_landmark.transpose() * seen->jacobian_landmark;
      gradient += seen->jacobian_landmark.transpose() * seen->value;
      squares += seen->value.squaredNorm();
    }
    const Matrix3d covariance = hessian.inverse();
    const Vector3d change = -covariance * gradient;
    landmark.apply_step(change);
    result.error =
        std::max(squares + gradient.dot(change), 0.0) / static_cast<double>(2 * track.size() - 3);
    result.inverse_depth_sigma = std::sqrt(covariance(2, 2));
    if (-gradient.dot(change) < 0.01 * (1 + result.error)) break;
  }
  if (!(landmark.inverse_depth > kMinInverseDepth && landmark.inverse_depth < kMaxInverseDepth))
    return std::nullopt;
  return result;
}

bool BundleEquations::fits() const {
  return count.matched >= kMinTracksToSee && usual_error < kMaxUsualError;
}

BundleEquations linearize(const Bundle& bundle) {
  std::vector<std::optional<Triangulation>> found;
  found.reserve(bundle.tracks.size());
  std::vector<double> errors;
  for (const Track& track : bundle.tracks) {
    found.push_back(triangulate(bundle, track));
    if (const auto& last = found.back()) errors.push_back(last->error);
  }
  // While the poses are far off, all errors are large, and none of them marks an outlier.
  const double usual = std::max(median(errors), square(kMinUsualError));
  BundleEquations sums{MatrixXd::Zero(bundle.size(), bundle.size()),
                       VectorXd::Zero(bundle.size()),
                       {bundle.tracks.size(), 0},
                       std::sqrt(usual)};
  const double ratio = usual / square(kMinPixelSigma);
  for (const Track& track : bundle.tracks)
    sums.cost +=
        static_cast<double>(2 * track.size() - 3) * (ratio < 1 ? ratio : 1 + std::log(ratio));
  MatrixXd eliminated(bundle.size(), 3 * errors.size());
  Eigen::Index columns = 0;
  for (size_t i = 0; i < found.size(); ++i) {
    const std::optional<Triangulation>& one = found[i];
    if (!one || one->error > square(kOutlierErrors) * usual) continue;
    const double weight =
        1 / (std::max(usual, square(kMinPixelSigma)) * (0.75 + one->error / (4 * usual)));
    eliminated.middleCols<3>(columns) = add_track(bundle, bundle.tracks[i], *one, weight, sums);
    columns += 3;
    ++sums.count.matched;
  }
  if (columns > 0) subtract_outer_product(sums.hessian, eliminated.leftCols(columns));
  sums.hessian.triangularView<Eigen::StrictlyUpper>() = sums.hessian.transpose();
  return sums;
}

}  // namespace packmap
