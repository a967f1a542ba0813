#include "mapping/multi_session/shared_planes.h"

#include <Eigen/IterativeLinearSolvers>
#include <map>

#include "common/geometry/moments.h"

namespace packmap {
namespace {

constexpr size_t kMaxPlanesPerSubmap = 400;

/// Whitened rows over six steps for each pose, then three for each plane.
class SiteEquations {
 public:
  void add_row(double residual, double sigma) {
    scale_ = 1 / sigma;
    residuals_.push_back(scale_ * residual);
  }

  void add_jacobian(size_t first, const VectorXd& jacobian) {
    for (int i = 0; i < jacobian.size(); ++i) {
      if (jacobian[i] != 0)
        entries_.emplace_back(residuals_.size() - 1, first + i, scale_ * jacobian[i]);
    }
  }

  /// Conjugate gradients cost in proportion to the rows, however many walks share a place.
  [[nodiscard]] VectorXd solve(size_t unknowns) const {
    Eigen::SparseMatrix<double, Eigen::RowMajor> jacobian(std::ssize(residuals_),
                                                          static_cast<Eigen::Index>(unknowns));
    jacobian.setFromTriplets(entries_.begin(), entries_.end());
    Eigen::LeastSquaresConjugateGradient<decltype(jacobian)> solver(jacobian);
    return -solver.setMaxIterations(400).setTolerance(1e-5).solve(
        VectorXd::Map(residuals_.data(), jacobian.rows()));
  }

 private:
  std::vector<Eigen::Triplet<double>> entries_;
  std::vector<double> residuals_;
  double scale_ = 1;
};

void add_shape(const Walk& walk, size_t i, size_t variable, double pose_sigma,
               SiteEquations& equations) {
  const Pose own = walk.path.at(walk.submaps[i].time);
  const Vector3d tilt = log_rotation(Quaterniond::FromTwoVectors(
      Vector3d::UnitZ(), walk.poses[i].rotation * own.rotation.conjugate() * Vector3d::UnitZ()));
  for (int axis = 0; axis < 6; ++axis) {
    equations.add_row(axis < 2 ? tilt[axis] : 0, axis < 2 ? kUprightSigma : pose_sigma);
    equations.add_jacobian(variable, Vector6d::Unit(axis));
  }
  if (i == 0) return;
  const Pose expected = walk.poses[i - 1] * walk.path.at(walk.submaps[i - 1].time).inverse() * own;
  const Vector3d lever = expected.translation - walk.poses[i - 1].translation;
  const Vector6d gap = local_coordinates(expected, walk.poses[i]);
  Matrix6d jacobian_earlier = -Matrix6d::Identity();
  jacobian_earlier.bottomLeftCorner<3, 3>() = skew(lever);
  for (int axis = 0; axis < 6; ++axis) {
    equations.add_row(
        gap[axis], std::sqrt(lever.norm() + 0.5) * (axis < 3 ? kShapeRotation : kShapeTranslation));
    equations.add_jacobian(variable - 6, jacobian_earlier.row(axis));
    equations.add_jacobian(variable, Vector6d::Unit(axis));
  }
}

/// The mean of what a submap sees of each plane.
std::vector<std::pair<size_t, Vector3d>> correspondences_of(const Submap& submap, const Pose& pose,
                                                            const PlaneOf& plane_of) {
  // A long wall tells a heading only if its ends count apart.
  std::map<std::tuple<size_t, int64_t, int64_t>, Moments> sections;
  for (const Surfel& own : submap.surfels) {
    const Surfel surfel = pose * own;
    if (const std::optional<size_t> plane = plane_of(surfel))
      sections[{*plane, std::lround(surfel.position.x() / 2), std::lround(surfel.position.y() / 2)}]
          .add(surfel.position.cast<double>());
  }
  std::vector<std::pair<size_t, Vector3d>> correspondences;
  const size_t stride = 1 + sections.size() / kMaxPlanesPerSubmap;
  for (const auto& [key, moments] : sections) {
    if (std::get<0>(key) % stride == 0)
      correspondences.emplace_back(std::get<0>(key), moments.mean());
  }
  return correspondences;
}

}  // namespace

void adjust_to_planes(std::span<Walk> walks, std::span<const SharedPlane> planes,
                      const PlaneOf& plane_of, double noise, double pose_sigma) {
  SiteEquations equations;
  for (size_t i = 0; i < 3 * planes.size(); ++i) {
    equations.add_row(
        0, std::max(i % 3 == 0 ? planes[i / 3].offset_sigma : planes[i / 3].tilt_sigma, 1e-5));
    equations.add_jacobian(i, VectorXd::Ones(1));
  }
  size_t variable = 3 * planes.size();
  for (const Walk& walk : walks) {
    for (size_t i = 0; i < walk.submaps.size(); ++i, variable += 6) {
      add_shape(walk, i, variable, pose_sigma, equations);
      for (const auto& [number, point] :
           correspondences_of(walk.submaps[i], walk.poses[i], plane_of)) {
        const SharedPlane& plane = planes[number];
        const Vector3d offset = point - plane.centre;
        const Vector3d across = plane.normal.unitOrthogonal();
        const double distance = plane.normal.dot(offset);
        equations.add_row(distance, std::hypot(noise, distance / 2));
        equations.add_jacobian(
            3 * number, Vector3d(-1, across.dot(offset), plane.normal.cross(across).dot(offset)));
        equations.add_jacobian(
            variable,
            (Vector6d() << (point - walk.poses[i].translation).cross(plane.normal), plane.normal)
                .finished());
      }
    }
  }
  const VectorXd step = equations.solve(variable);
  auto next = static_cast<Eigen::Index>(3 * planes.size());
  for (Walk& walk : walks) {
    for (Pose& pose : walk.poses)
      pose = retract(pose, step.segment<6>(std::exchange(next, next + 6)));
  }
}

}  // namespace packmap
