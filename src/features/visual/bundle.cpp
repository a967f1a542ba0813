#include "features/visual/bundle.h"

#include <Eigen/Cholesky>
#include <map>

#include "common/base/statistics.h"
#include "common/geometry/rank_update.h"
#include "features/visual/sight.h"

namespace packmap {
namespace {

// Without parallax, a spot is taken to lie as far as most do indoors.
constexpr double kUsualNearness = 0.2;
constexpr double kNearnessSigma = 0.5;
constexpr double kMostNearness = 5;
// Noise can put a far spot a little beyond infinity.
constexpr double kLeastNearness = -0.05;
constexpr int kTriangulationSteps = 6;
// A range that is off by its own length counts as this many pixels.
constexpr double kPixelsPerRangeError = 40;
// A tracker's error builds up from image to image, so it is larger than the residuals show.
constexpr double kLeastPixelSigma = 0.7;
constexpr double kLeastUsualError = 0.1;
constexpr double kOutlierErrors = 4;
constexpr double kMostUsualError = 3;

Pose world_from_camera(const Camera& camera, const Shot& shot, const Feature& feature) {
  const double lag =
      camera.time_offset - shot.delay + camera.readout_time * readout_share(camera, feature.pixel);
  return shot.body.after(lag).world_from_body * camera.body_from_sensor;
}

/// The part of a residual that triangulation needs.
struct Reprojection {
  Vector3d value = Vector3d::Zero();
  Matrix3d by_ray =
      Matrix3d::Zero();  ///< by the ray from the camera to the landmark, times the nearness
  Matrix3d by_landmark;
  Eigen::Matrix<double, 2, camera_index::kLensCount> by_lens;
};

std::optional<Reprojection> reproject(const Camera& camera, const Pose& pose,
                                      const Feature& feature, const Landmark& landmark) {
  const Matrix3d camera_from_world = pose.rotation.conjugate().toRotationMatrix();
  const Vector3d baseline = landmark.origin - pose.translation;
  const Vector3d ray = landmark.axes.col(2) + landmark.nearness * baseline;
  const std::optional<Projection> seen = project(camera, camera_from_world * ray);
  if (!seen) return std::nullopt;
  Reprojection result{.by_lens = seen->by_lens};
  result.value.head<2>() = seen->pixel - feature.pixel.cast<double>();
  result.by_ray.topRows<2>() = seen->by_point * camera_from_world;
  const double by_nearness = kPixelsPerRangeError * feature.range / ray.norm();
  if (feature.range > 0) result.value[2] = by_nearness * landmark.nearness - kPixelsPerRangeError;
  result.by_ray.row(2) = -by_nearness * landmark.nearness / ray.squaredNorm() * ray;
  result.by_landmark << result.by_ray * landmark.axes.leftCols<2>(), result.by_ray * baseline;
  result.by_landmark(2, 2) += by_nearness;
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
        view_residual(bundle.camera, bundle.shots[view.shot], view.feature, found.landmark);
    if (!rows) continue;
    const Eigen::Index pose = Bundle::index_of(view.shot);
    const Eigen::Matrix<double, kCamera, 3> camera_rows = weight * rows->by_camera.transpose();
    const Eigen::Matrix<double, 6, 3> pose_rows = weight * rows->by_pose.transpose();
    sums.hessian.topLeftCorner<kCamera, kCamera>() += camera_rows.lazyProduct(rows->by_camera);
    sums.hessian.block<6, kCamera>(pose, 0) += pose_rows.lazyProduct(rows->by_camera);
    sums.hessian.block<6, 6>(pose, pose) += pose_rows * rows->by_pose;
    sums.gradient.head<kCamera>() += camera_rows * rows->value;
    sums.gradient.segment<6>(pose) += pose_rows * rows->value;
    coupling.topRows<kCamera>() += camera_rows.lazyProduct(rows->by_landmark);
    coupling.middleRows<6>(pose) += pose_rows * rows->by_landmark;
    hessian += weight * rows->by_landmark.transpose() * rows->by_landmark;
    gradient += weight * rows->by_landmark.transpose() * rows->value;
  }
  // On all tracks, this prior would add up to a scale that nothing measured.
  if (found.nearness_sigma > kNearnessSigma / 2) hessian(2, 2) += weight / square(kNearnessSigma);
  const Eigen::LLT<Matrix3d> root(hessian + 1e-9 * Matrix3d::Identity());
  root.matrixU().solveInPlace<Eigen::OnTheRight>(coupling);
  sums.gradient -= coupling * root.matrixL().solve(gradient);
  return coupling;
}

}  // namespace

void Bundle::apply_step(const VectorXd& step) {
  packmap::apply_step(camera, step.head<camera_index::kCount>());
  for (size_t i = 0; i < shots.size(); ++i) {
    Pose& pose = shots[i].body.world_from_body;
    pose = stepped(pose, step.segment<6>(index_of(i)));
  }
}

std::vector<Track> tracks_through(std::span<const Frame* const> frames) {
  std::map<uint32_t, Track> by_number;
  for (size_t shot = 0; shot < frames.size(); ++shot) {
    for (const Feature& feature : frames[shot]->features)
      by_number[feature.track].push_back({shot, feature});
  }
  std::vector<Track> tracks;
  for (auto& [number, track] : by_number) {
    if (track.size() >= 2) tracks.push_back(std::move(track));
  }
  return tracks;
}

void Landmark::apply_step(const Vector3d& step) {
  axes = axes_about((axes * step.head<2>().homogeneous()).normalized());
  nearness += step.z();
}

std::optional<ViewResidual> view_residual(const Camera& camera, const Shot& shot,
                                          const Feature& feature, const Landmark& landmark) {
  const Pose pose = world_from_camera(camera, shot, feature);
  const std::optional<Reprojection> seen = reproject(camera, pose, feature, landmark);
  if (!seen) return std::nullopt;
  const Pose body = pose * camera.body_from_sensor.inverse();
  const Matrix3d world_from_body = body.rotation.toRotationMatrix();
  const auto by_turn_about = [&](const Vector3d& place) -> Matrix3d {
    return seen->by_ray *
           skew(landmark.axes.col(2) + landmark.nearness * (landmark.origin - place));
  };
  const Matrix3d by_shift = -landmark.nearness * seen->by_ray;
  ViewResidual rows{seen->value, seen->by_landmark, {}, {}};
  rows.by_pose << by_turn_about(body.translation), by_shift;
  const Vector3d by_time =
      rows.by_pose.leftCols<3>() * shot.body.angular_velocity + by_shift * shot.body.velocity;
  rows.by_camera.setZero();
  rows.by_camera.leftCols<camera_index::kZoom>()
      << by_turn_about(pose.translation) * world_from_body,
      by_shift * world_from_body, by_time, readout_share(camera, feature.pixel) * by_time;
  rows.by_camera.topRightCorner<2, camera_index::kLensCount>() = seen->by_lens;
  return rows;
}

std::optional<Triangulation> triangulate(const Bundle& bundle, const Track& track) {
  std::vector<Pose> poses(track.size());
  std::ranges::transform(track, poses.begin(), [&](const View& view) {
    return world_from_camera(bundle.camera, bundle.shots[view.shot], view.feature);
  });
  const std::optional<Vector3d> bearing =
      bearing_of(bundle.camera, track[0].feature.pixel.cast<double>());
  if (!bearing) return std::nullopt;
  Triangulation result{{poses[0].translation, axes_about(poses[0].rotation * *bearing), 0}};
  Landmark& landmark = result.landmark;
  for (int step = 0; step < kTriangulationSteps; ++step) {
    Matrix3d hessian = Vector3d(0, 0, 1 / square(kNearnessSigma)).asDiagonal();
    Vector3d gradient = hessian.col(2) * (landmark.nearness - kUsualNearness);
    double squares = 0;
    for (size_t i = 0; i < track.size(); ++i) {
      const std::optional<Reprojection> seen =
          reproject(bundle.camera, poses[i], track[i].feature, landmark);
      if (!seen) return std::nullopt;
      hessian += seen->by_landmark.transpose() * seen->by_landmark;
      gradient += seen->by_landmark.transpose() * seen->value;
      squares += seen->value.squaredNorm();
    }
    const Matrix3d covariance = hessian.inverse();
    const Vector3d change = -covariance * gradient;
    landmark.apply_step(change);
    result.error =
        std::max(squares + gradient.dot(change), 0.0) / static_cast<double>(2 * track.size() - 3);
    result.nearness_sigma = std::sqrt(covariance(2, 2));
    if (-gradient.dot(change) < 0.01 * (1 + result.error)) break;
  }
  if (!(landmark.nearness > kLeastNearness && landmark.nearness < kMostNearness))
    return std::nullopt;
  return result;
}

bool BundleEquations::fits() const {
  return count.matched >= kLeastTracksToSee && usual_error < kMostUsualError;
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
  const double usual = std::max(median(errors), square(kLeastUsualError));
  BundleEquations sums{MatrixXd::Zero(bundle.size(), bundle.size()),
                       VectorXd::Zero(bundle.size()),
                       {bundle.tracks.size(), 0},
                       std::sqrt(usual)};
  const double ratio = usual / square(kLeastPixelSigma);
  for (const Track& track : bundle.tracks)
    sums.cost +=
        static_cast<double>(2 * track.size() - 3) * (ratio < 1 ? ratio : 1 + std::log(ratio));
  MatrixXd eliminated(bundle.size(), 3 * errors.size());
  Eigen::Index columns = 0;
  for (size_t i = 0; i < found.size(); ++i) {
    const std::optional<Triangulation>& one = found[i];
    if (!one || one->error > square(kOutlierErrors) * usual) continue;
    const double weight =
        1 / (std::max(usual, square(kLeastPixelSigma)) * (0.75 + one->error / (4 * usual)));
    eliminated.middleCols<3>(columns) = add_track(bundle, bundle.tracks[i], *one, weight, sums);
    columns += 3;
    ++sums.count.matched;
  }
  if (columns > 0) subtract_outer_product(sums.hessian, eliminated.leftCols(columns));
  sums.hessian.triangularView<Eigen::StrictlyUpper>() = sums.hessian.transpose();
  return sums;
}

}  // namespace packmap
