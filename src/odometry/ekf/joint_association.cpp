#include "odometry/ekf/joint_association.h"

#include <Eigen/Cholesky>
#include <numeric>

namespace packmap {
namespace {

constexpr double kCompatibleChiSquare = 9;
constexpr size_t kMaxSeeds = 8;

/// Grows a set of correspondences, and conditions the other candidates on it.
class JointSet {
 public:
  JointSet(std::span<const PlaneCorrespondence> candidates, const MatrixXd& innovation)
      : candidates_(candidates),
        innovation_(&innovation),
        residuals_(innovation.rows()),
        factor_(innovation.rows(), innovation.cols()),
        is_open_(candidates.size(), true) {
    for (size_t i = 0; i < candidates.size(); ++i) {
      residuals_.segment<2>(row_of(i)) << candidates[i].rows[0].residual,
          candidates[i].rows[1].residual;
      covariances_.emplace_back(innovation.block<2, 2>(row_of(i), row_of(i)));
    }
  }

  /// Twice the log of how much likelier the candidate is on its plane than as clutter, which has
  /// a density of one per square metre. 0 if it cannot be on it.
  [[nodiscard]] double gain_of(size_t i) const {
    if (!is_open_[i]) return 0;
    const Vector2d residual = residuals_.segment<2>(row_of(i));
    const double chi_square = residual.dot(covariances_[i].inverse() * residual);
    if (!(chi_square < kCompatibleChiSquare)) return 0;
    return std::max(0.0, -chi_square - std::log(square(2 * kPi) * covariances_[i].determinant()));
  }

  /// One step of a Cholesky factorisation of the innovation's covariance.
  void add(size_t chosen) {
    gain_ += gain_of(chosen);
    const Eigen::Index used = row_of(members_.size());
    const Matrix2d whitening = covariances_[chosen].llt().matrixL().solve(Matrix2d::Identity());
    auto columns = factor_.middleCols<2>(used);
    columns = (innovation_->middleCols<2>(row_of(chosen)) -
               factor_.leftCols(used) * factor_.block(row_of(chosen), 0, 2, used).transpose()) *
              whitening.transpose();
    residuals_ -= columns * (whitening * residuals_.segment<2>(row_of(chosen))).eval();
    for (size_t i = 0; i < candidates_.size(); ++i) {
      const Matrix2d part = columns.middleRows<2>(row_of(i));
      covariances_[i] -= part * part.transpose();
      if (candidates_[i].segment == candidates_[chosen].segment) is_open_[i] = false;
    }
    members_.push_back(chosen);
  }

  void add_all_that_fit() {
    std::vector<double> gains(candidates_.size());
    while (true) {
      for (size_t i = 0; i < gains.size(); ++i) gains[i] = gain_of(i);
      const auto best = std::ranges::max_element(gains);
      if (*best == 0) return;
      add(static_cast<size_t>(best - gains.begin()));
    }
  }

  [[nodiscard]] double gain() const { return gain_; }
  [[nodiscard]] const std::vector<size_t>& members() const { return members_; }
  [[nodiscard]] bool leaves_open(size_t candidate) const { return is_open_[candidate]; }

 private:
  static Eigen::Index row_of(size_t candidate) { return 2 * static_cast<Eigen::Index>(candidate); }

  std::span<const PlaneCorrespondence> candidates_;
  const MatrixXd* innovation_;
  VectorXd residuals_;
  std::vector<Matrix2d> covariances_;
  MatrixXd factor_;
  std::vector<bool> is_open_;
  std::vector<size_t> members_;
  double gain_ = 0;
};

}  // namespace

std::vector<PlaneCorrespondence> associate_jointly(std::span<const PlaneCorrespondence> candidates,
                                                   const FilterState& state) {
  if (candidates.empty()) return {};
  std::vector<FilterRow> rows;
  for (const PlaneCorrespondence& one : candidates)
    rows.insert(rows.end(), one.rows.begin(), one.rows.end());
  const MatrixXd innovation = state.innovation_covariance(rows);
  const JointSet empty(candidates, innovation);
  std::vector<size_t> seeds(candidates.size());
  std::iota(seeds.begin(), seeds.end(), 0);
  std::ranges::stable_sort(seeds, std::greater(), [&](size_t i) { return empty.gain_of(i); });

  // A wrong first choice shuts out the right ones, so those that it left are tried first in turn.
  JointSet best = empty;
  size_t tried = 0;
  for (const size_t seed : seeds) {
    if (empty.gain_of(seed) == 0 || tried == kMaxSeeds) break;
    if (!best.leaves_open(seed)) continue;
    ++tried;
    JointSet set = empty;
    set.add(seed);
    set.add_all_that_fit();
    if (set.gain() > best.gain()) best = std::move(set);
  }
  std::vector<PlaneCorrespondence> chosen;
  for (const size_t member : best.members()) chosen.push_back(candidates[member]);
  return chosen;
}

}  // namespace packmap
