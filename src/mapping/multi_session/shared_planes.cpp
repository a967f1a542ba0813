#include "mapping/multi_session/shared_planes.h"

#include <ceres/ceres.h>
#include <ceres/normal_prior.h>

#include <map>

#include "common/geometry/moments.h"
#include "packmap/error.h"

namespace packmap {
namespace {

constexpr size_t kMaxPlanesPerSubmap = 400;

// The unknowns are small steps, so all residuals are linear: of a pose as for `retract`, and of a
// plane its offset and its two tilts.

/// (error + J_a step_a + J_b step_b) / sigma.
template <int Rows, int SizeA, int SizeB>
struct LinearResidual {
  Eigen::Vector<double, Rows> error;
  Eigen::Matrix<double, Rows, SizeA> jacobian_a;
  Eigen::Matrix<double, Rows, SizeB> jacobian_b;
  Eigen::Vector<double, Rows> sigmas;

  template <class T>
  bool operator()(const T* a, const T* b, T* residuals) const {
    for (int row = 0; row < Rows; ++row) {
      T sum(error[row]);
      for (int i = 0; i < SizeA; ++i) sum += jacobian_a(row, i) * a[i];
      for (int i = 0; i < SizeB; ++i) sum += jacobian_b(row, i) * b[i];
      residuals[row] = sum / sigmas[row];
    }
    return true;
  }

  void add_to(ceres::Problem& problem, double* a, double* b) const {
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<LinearResidual, Rows, SizeA, SizeB>(
                                 new LinearResidual(*this)),
                             nullptr, a, b);
  }
};

void add_step_prior(ceres::Problem& problem, double* step, const VectorXd& mean,
                    const VectorXd& sigmas) {
  problem.AddResidualBlock(
      new ceres::NormalPrior(MatrixXd(sigmas.cwiseInverse().asDiagonal()), mean), nullptr, step);
}

/// Keeps pose i upright and near where it is, and the way to it from the one before as the walk has
/// it.
void add_shape(const Walk& walk, size_t i, double* step, double pose_sigma,
               ceres::Problem& problem) {
  const Pose own = walk.path.at(walk.submaps[i].time);
  const Vector3d tilt = log_rotation(Quaterniond::FromTwoVectors(
      Vector3d::UnitZ(), walk.poses[i].rotation * own.rotation.conjugate() * Vector3d::UnitZ()));
  Vector6d sigmas = Vector6d::Constant(pose_sigma);
  sigmas.head<2>().setConstant(kUprightSigma);
  add_step_prior(problem, step, Vector6d(-tilt.x(), -tilt.y(), 0, 0, 0, 0), sigmas);
  if (i == 0) return;
  const Pose expected = walk.poses[i - 1] * walk.path.at(walk.submaps[i - 1].time).inverse() * own;
  const Vector3d lever = expected.translation - walk.poses[i - 1].translation;
  LinearResidual<6, 6, 6> shape{.error = local_coordinates(expected, walk.poses[i]),
                                .jacobian_a = -Matrix6d::Identity(),
                                .jacobian_b = Matrix6d::Identity()};
  shape.jacobian_a.bottomLeftCorner<3, 3>() = skew(lever);
  shape.sigmas << Vector3d::Constant(kShapeRotation), Vector3d::Constant(kShapeTranslation);
  shape.sigmas *= std::sqrt(lever.norm() + 0.5);
  shape.add_to(problem, step - 6, step);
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

/// n . (point - centre), by the plane and by the pose. A large distance counts less.
LinearResidual<1, 3, 6> point_on_plane(const SharedPlane& plane, const Vector3d& point,
                                       const Pose& pose, double noise) {
  const Vector3d offset = point - plane.centre;
  const Vector3d across = plane.normal.unitOrthogonal();
  LinearResidual<1, 3, 6> residual;
  residual.error[0] = plane.normal.dot(offset);
  residual.jacobian_a << -1, across.dot(offset), plane.normal.cross(across).dot(offset);
  residual.jacobian_b << (point - pose.translation).cross(plane.normal).transpose(),
      plane.normal.transpose();
  residual.sigmas[0] = std::hypot(noise, residual.error[0] / 2);
  return residual;
}

/// Conjugate gradients on the Schur complement cost in proportion to the residuals, however many
/// walks see one plane.
void solve_or_throw(ceres::Problem& problem) {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::ITERATIVE_SCHUR;
  options.preconditioner_type = ceres::SCHUR_JACOBI;
  options.eta = 1e-3;
  options.initial_trust_region_radius = 1e12;
  options.function_tolerance = 1e-5;
  options.max_num_iterations = 200;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (summary.termination_type != ceres::CONVERGENCE)
    throw DataError("the adjustment of the walks to their shared planes did not converge (" +
                    summary.message + "); see each walk's own report");
}

}  // namespace

void adjust_to_planes(std::span<Walk> walks, std::span<const SharedPlane> planes,
                      const PlaneOf& plane_of, double noise, double pose_sigma) {
  size_t poses = 0;
  for (const Walk& walk : walks) poses += walk.poses.size();
  std::vector<double> steps(3 * planes.size() + 6 * poses);
  double* const first_pose = steps.data() + 3 * planes.size();
  ceres::Problem problem;
  double* step = first_pose;
  for (const Walk& walk : walks) {
    const auto submaps = walk.surfaces();
    for (size_t i = 0; i < submaps->size(); ++i, step += 6) {
      add_shape(walk, i, step, pose_sigma, problem);
      for (const auto& [number, point] :
           correspondences_of((*submaps)[i], walk.poses[i], plane_of)) {
        const SharedPlane& plane = planes[number];
        if (!problem.HasParameterBlock(&steps[3 * number]))
          add_step_prior(
              problem, &steps[3 * number], Vector3d::Zero(),
              Vector3d(plane.offset_sigma, plane.tilt_sigma, plane.tilt_sigma).cwiseMax(1e-5));
        point_on_plane(plane, point, walk.poses[i], noise)
            .add_to(problem, &steps[3 * number], step);
      }
    }
  }
  solve_or_throw(problem);
  step = first_pose;
  for (Walk& walk : walks) {
    for (Pose& pose : walk.poses) pose = retract(pose, Vector6d(std::exchange(step, step + 6)));
  }
}

}  // namespace packmap
