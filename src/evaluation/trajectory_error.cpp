#include "evaluation/trajectory_error.h"

namespace packmap {

std::vector<PosePair> pair_by_interpolation(const Trajectory& estimate,
                                            const Trajectory& reference) {
  std::vector<PosePair> pairs;
  for (const auto& [time, pose] : estimate.poses()) {
    if (reference.span().contains(time)) pairs.push_back({pose, reference.at(time)});
  }
  return pairs;
}

AbsoluteError absolute_error(const std::vector<PosePair>& pairs) {
  Eigen::Matrix3Xd from(3, pairs.size());
  Eigen::Matrix3Xd to(3, pairs.size());
  for (int i = 0; i < from.cols(); ++i) {
    from.col(i) = pairs[i].estimate.translation;
    to.col(i) = pairs[i].reference.translation;
  }
  const Eigen::Isometry3d fit(Eigen::umeyama(from, to, false));
  const VectorXd errors = (fit * from - to).colwise().norm();
  return {{Quaterniond(fit.linear()), fit.translation()},
          std::sqrt(errors.array().square().mean()),
          errors.mean(),
          errors.maxCoeff()};
}

}  // namespace packmap
