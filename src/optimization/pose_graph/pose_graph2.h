#pragma once

#include <Eigen/SparseCholesky>
#include "common/geometry/pose2.h"

namespace packmap {

struct Pose2Edge {
  size_t a = 0;
  size_t b = 0;
  Pose2Gaussian a_from_b;
};

struct Pose2Prior {
  size_t node = 0;
  Pose2Gaussian belief;
};

/// A pose graph in the plane, linearised at its poses. It is light enough to be solved for each
/// particle at each step.
class PoseGraph2 {
 public:
  PoseGraph2(std::span<const Pose2> poses, std::span<const Pose2Edge> edges,
             std::span<const Pose2Prior> priors);

  /// One Gauss-Newton step. Returns how far it moved the pose that it moved most.
  double step(std::span<Pose2> poses) const;
  [[nodiscard]] Matrix3d covariance(size_t node) const;

 private:
  VectorXd gradient_;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factor_;
};

}  // namespace packmap
