#pragma once

#include <vector>
#include "common/geometry/rotation.h"

namespace packmap {

/// Normal equations for a small rigid motion, from distances of points to planes.
class RigidLinearSystem {
 public:
  /// `lever` leads from the centre of the rotation to the point.
  void add(const Vector3d& lever, const Vector3d& normal, double distance, double weight);

  struct Solution {
    Vector6d step = Vector6d::Zero();  ///< rotation vector, then translation
    /// One column for each direction that the points leave open, in the units of a step.
    Eigen::Matrix<double, 6, Eigen::Dynamic, 0, 6, 6> degenerate{6, 0};
    /// Each is near the identity along the axes that the points constrain, and near zero across.
    Matrix3d constrained_rotations = Matrix3d::Zero();
    Matrix3d constrained_translations = Matrix3d::Zero();

    /// The projection onto the translations that the points leave open.
    [[nodiscard]] Matrix3d unconstrained_translations() const;
  };

  /// Solution remapping (Zhang, eq. 7.15 to 7.18): steps only along the eigenvectors whose
  /// eigenvalue is above a threshold. Rotations are scaled by the points' lever and the Hessian by
  /// their weight, so that one threshold serves any scene. A direction below it is kept all the
  /// same if some points face it squarely, as a few poles do on a field: noise in the normals gives
  /// many small contributions, but no large one.
  [[nodiscard]] Solution solve_guarded() const;

  /// For sparse maps, whose normals are noisy. Along each weakly constrained direction, only those
  /// of the Jacobians, one in each column, that face it squarely keep their say (as in X-ICP).
  void clear_weak_directions(Eigen::Ref<MatrixXd> jacobians) const;

  [[nodiscard]] const Matrix6d& hessian() const { return hessian_; }
  [[nodiscard]] const Vector6d& gradient() const { return gradient_; }

 private:
  [[nodiscard]] Vector6d scale() const;
  /// `direction` is in the units of a step, and moves a typical point by 1.
  [[nodiscard]] bool is_faced(const Vector6d& direction) const;

  std::vector<Eigen::Vector<float, 6>> rows_;
  Matrix6d hessian_ = Matrix6d::Zero();
  Vector6d gradient_ = Vector6d::Zero();
  double weight_ = 0;
  double squared_levers_ = 0;
};

/// The same remapping for equations that a filter takes in, whose first six variables are a rigid
/// motion: afterwards they say nothing of the degenerate directions, so the prediction stands.
void remove_degenerate(const RigidLinearSystem::Solution& guarded, MatrixXd& hessian,
                       VectorXd& gradient);

}  // namespace packmap
