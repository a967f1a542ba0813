#pragma once

#include <Eigen/SparseCholesky>
#include "common/geometry/pose2.h"

namespace packmap {

struct LevelEdge {
  size_t a = 0;
  size_t b = 0;
  LevelBelief a_from_b;
};

struct LevelPrior {
  size_t node = 0;
  LevelBelief belief;
};

/// A pose graph in the plane, linearised at its poses. It is light enough to be solved for each
/// particle at each step.
class LevelGraph {
 public:
  LevelGraph(std::span<const LevelPose> poses, std::span<const LevelEdge> edges,
             std::span<const LevelPrior> priors);

  /// One Gauss-Newton step. Returns how far it moved the pose that it moved most.
  double step(std::span<LevelPose> poses) const;
  [[nodiscard]] Matrix3d covariance(size_t node) const;

 private:
  VectorXd gradient_;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factor_;
};

}  // namespace packmap
