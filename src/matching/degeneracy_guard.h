#pragma once

#include "core/rotation.h"

namespace packmap {

/// Normal equations for a small rigid motion, from distances of points to planes.
class RigidEquations {
 public:
  /// `lever` leads from the centre of the rotation to the point.
  void add(const Vector3d& lever, const Vector3d& normal, double distance, double weight);

  struct Solution {
    Vector6d step = Vector6d::Zero();  ///< rotation vector, then translation
    int degenerate_directions = 0;
  };

  /// Zhang's solution remapping: steps only in the directions that the points constrain. Turns are
  /// measured by how far they move the points, and information per point, so that one threshold
  /// serves any scene.
  [[nodiscard]] Solution solve_guarded() const;

  [[nodiscard]] const Matrix6d& hessian() const { return hessian_; }

 private:
  Matrix6d hessian_ = Matrix6d::Zero();
  Vector6d gradient_ = Vector6d::Zero();
  double weight_ = 0;
  double squared_levers_ = 0;
};

}  // namespace packmap
