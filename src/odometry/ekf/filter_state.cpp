#include "odometry/ekf/filter_state.h"

#include <Eigen/Cholesky>
#include <numeric>

#include <utility>
#include "common/geometry/rank_update.h"

namespace packmap {
namespace {

using namespace body_index;

// The first sweep that matches tells where the map lies.
constexpr double kUnknownMapSigma = 0.1;
constexpr double kMinPivotRatio = 1e-11;
// The corrections that non-planar walls alone cause within one step, in rad and m/s.
constexpr double kOrdinaryRotationCorrection = radians(0.03);
constexpr double kOrdinarySpeedCorrection = 0.01;

/// H P H' + R, from P H'. Only the lower triangle is filled.
MatrixXd lower_innovation(std::span<const FilterRow> rows, const MatrixXd& cross) {
  const auto count = std::ssize(rows);
  MatrixXd innovation = MatrixXd::Zero(count, count);
  for (int r = 0; r < count; ++r) {
    for (int other = 0; other <= r; ++other)
      innovation(r, other) = rows[r].times(cross.col(other).data());
    innovation(r, r) += rows[r].variance;
  }
  return innovation;
}

struct WhitenedMeasurements {
  MatrixXd cross;       ///< P H'
  MatrixXd innovation;  ///< H P H' + I
  VectorXd residuals;
};

/// The rows of the equations' square root are measurements with unit noise.
WhitenedMeasurements as_measurements(const StateSubspace& subspace, const MatrixXd& hessian,
                                     const VectorXd& gradient, const MatrixXd& covariance) {
  const Eigen::LDLT<MatrixXd> root(hessian);
  const VectorXd pivots = root.vectorD();
  const auto is_told = (pivots.array() > kMinPivotRatio * pivots.cwiseAbs().maxCoeff()).eval();
  const VectorXd scales = is_told.select(pivots.cwiseMax(1e-300).cwiseSqrt(), 0);
  const MatrixXd rows =
      scales.asDiagonal() *
      (root.matrixU() * MatrixXd(root.transpositionsP() * subspace.jacobian_state));
  const VectorXd whitened = root.matrixL().solve(root.transpositionsP() * gradient);
  MatrixXd cross = covariance(Eigen::all, subspace.indices) * rows.transpose();
  MatrixXd innovation = rows * cross(subspace.indices, Eigen::all);
  innovation.diagonal().array() += 1;
  return {std::move(cross), std::move(innovation),
          is_told.select(-whitened.cwiseQuotient(scales), 0)};
}

/// A matrix of that size, which shares the first `head` and the last `tail` rows and columns with
/// `from`. Those between are 0.
MatrixXd with_corners_of(const MatrixXd& from, Eigen::Index size, Eigen::Index head,
                         Eigen::Index tail) {
  MatrixXd matrix(size, size);
  matrix.topLeftCorner(head, head) = from.topLeftCorner(head, head);
  matrix.bottomLeftCorner(tail, head) = from.bottomLeftCorner(tail, head);
  matrix.topRightCorner(head, tail) = from.topRightCorner(head, tail);
  matrix.bottomRightCorner(tail, tail) = from.bottomRightCorner(tail, tail);
  matrix.middleRows(head, size - head - tail).setZero();
  matrix.middleCols(head, size - head - tail).setZero();
  return matrix;
}

}  // namespace

FilterState::FilterState(InertialState body, const BodyMatrix& body_covariance,
                         std::vector<Scanner> scanners, const ScannerVector& scanner_sigmas,
                         const ImuGapOptions& options)
    : options_(options),
      body_(std::move(body)),
      scanners_(std::move(scanners)),
      map_size_(std::ranges::any_of(scanners_, &Scanner::is_3d) ? 6 : 0),
      covariance_(MatrixXd::Zero(size(), size())) {
  covariance_.topLeftCorner<kCount, kCount>() = body_covariance;
  for (size_t scanner = 0; scanner < scanners_.size(); ++scanner) {
    covariance_.diagonal().segment<kPerScanner>(calibration_index(scanner)) =
        scanner_sigmas.head<kPerScanner>().array().square();
  }
  covariance_.diagonal().segment(map_index(), map_size_).setConstant(square(kUnknownMapSigma));
}

double FilterState::covariance(const FilterRow& a, const FilterRow& b) const {
  double sum = 0;
  for (size_t j = 0; j < b.size; ++j)
    sum += a.times(covariance_.col(b.indices[j]).data()) * b.values[j];
  return sum;
}

Matrix2d FilterState::covariance(const std::array<FilterRow, 2>& rows) const {
  const size_t terms = rows[0].size;
  std::array<Vector2d, FilterRow::kMaxTerms> both;
  for (size_t i = 0; i < terms; ++i) both[i] = {rows[0].values[i], rows[1].values[i]};
  Matrix2d half = Matrix2d::Zero();
  for (size_t j = 0; j < terms; ++j) {
    const double* const column = covariance_.col(rows[0].indices[j]).data();
    Vector2d inner = both[j] * (column[rows[0].indices[j]] / 2);
    for (size_t i = 0; i < j; ++i) inner += both[i] * column[rows[0].indices[i]];
    half.noalias() += inner * both[j].transpose();
  }
  return half + half.transpose();
}

double FilterState::chi_square(std::span<const FilterRow> rows) const {
  const auto count = std::ssize(rows);
  MatrixXd innovation(count, count);
  VectorXd residuals(count);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j <= i; ++j) innovation(i, j) = covariance(rows[i], rows[j]);
    innovation(i, i) += rows[i].variance;
    residuals[i] = rows[i].residual;
  }
  return Eigen::LLT<MatrixXd>(innovation).matrixL().solve(residuals).squaredNorm();
}

MatrixXd FilterState::cross_covariance(std::span<const FilterRow> rows) const {
  MatrixXd cross(size(), rows.size());
  for (int r = 0; r < cross.cols(); ++r)
    combine_columns(covariance_, std::span(rows[r].indices).first(rows[r].size),
                    rows[r].values.data(), cross.col(r));
  return cross;
}

MatrixXd FilterState::innovation_covariance(std::span<const FilterRow> rows) const {
  return lower_innovation(rows, cross_covariance(rows)).selfadjointView<Eigen::Lower>();
}

bool FilterState::update(std::span<const FilterRow> rows) {
  if (rows.empty()) return true;
  MatrixXd gain = cross_covariance(rows);
  const MatrixXd innovation = lower_innovation(rows, gain);
  VectorXd residuals(rows.size());
  std::ranges::transform(rows, residuals.begin(), &FilterRow::residual);
  const size_t dropped = dropped_updates_;
  apply_update(std::move(gain), innovation, residuals);
  return dropped_updates_ == dropped;
}

VectorXd FilterState::update(const StateSubspace& subspace, const MatrixXd& hessian,
                             const VectorXd& gradient) {
  auto [gain, innovation, residuals] = as_measurements(subspace, hessian, gradient, covariance_);
  const VectorXd error = apply_update(std::move(gain), innovation, residuals);
  return subspace.jacobian_state * error(subspace.indices);
}

FilterState FilterState::without_covariance() {
  MatrixXd covariance = std::exchange(covariance_, {});
  FilterState copy = *this;
  covariance_ = std::move(covariance);
  return copy;
}

VectorXd FilterState::try_update(const StateSubspace& subspace, const MatrixXd& hessian,
                                 const VectorXd& gradient, FilterState& trial) {
  trial = without_covariance();
  const auto [gain, innovation, residuals] =
      as_measurements(subspace, hessian, gradient, covariance_);
  const Eigen::LLT<MatrixXd> factor(innovation);
  VectorXd error = gain * factor.solve(residuals);
  if (factor.info() != Eigen::Success || !error.allFinite()) error.setZero();
  trial.correct(error);
  return subspace.jacobian_state * error(subspace.indices);
}

VectorXd FilterState::apply_update(MatrixXd gain, const MatrixXd& innovation,
                                   const VectorXd& residuals) {
  // The EKF update (Corso, eq. 4.50) in a symmetric form: with S = L L' and W = P H' inv(L'), P
  // loses W W'.
  const Eigen::LLT<MatrixXd> factor(innovation);
  const VectorXd whitened = factor.matrixL().solve(residuals);
  if (factor.info() != Eigen::Success || !whitened.allFinite()) {
    ++dropped_updates_;
    return VectorXd::Zero(size());
  }
  eliminate_columns(covariance_, gain, factor.matrixLLT());
  mirror_lower(covariance_);
  VectorXd error = gain * whitened;
  correct(error);
  rotation_corrections_.add(error, gain, kRotation);
  velocity_corrections_.add(error, gain, kVelocity);
  return error;
}

void FilterState::CorrectionSum::add(const VectorXd& error, const MatrixXd& gain, int first_index) {
  sum += error.segment<3>(first_index);
  covariance +=
      gain.middleRows<3>(first_index).lazyProduct(gain.middleRows<3>(first_index).transpose());
}

double FilterState::CorrectionSum::chi_square(double min_sigma) const {
  return sum.dot((covariance + square(min_sigma) * Matrix3d::Identity()).inverse() * sum);
}

ImuInnovation FilterState::take_innovation() {
  return {std::exchange(rotation_corrections_, {}).chi_square(kOrdinaryRotationCorrection),
          std::exchange(velocity_corrections_, {}).chi_square(kOrdinarySpeedCorrection)};
}

void FilterState::correct(const VectorXd& error) {
  Pose& pose = body_.world_from_body;
  pose.rotation = (exp_rotation(error.segment<3>(kRotation)) * pose.rotation).normalized();
  pose.translation += error.segment<3>(kPosition);
  position_corrections_ += error.segment<3>(kPosition);
  for (size_t copy = 0; copy < copies_.size(); ++copy)
    copies_[copy] += error.segment<3>(copy_index(copy));
  body_.velocity += error.segment<3>(kVelocity);
  body_.gyro_bias += error.segment<3>(kGyroBias);
  body_.accel_bias += error.segment<3>(kAccelBias);
  for (size_t scanner = 0; scanner < scanners_.size(); ++scanner) {
    ScannerVector step = ScannerVector::Zero();
    step.head<kPerScanner>() = error.segment<kPerScanner>(calibration_index(scanner));
    apply_step(scanners_[scanner], step);
  }
  if (map_size_ > 0) {
    world_from_map_ =
        Pose{exp_rotation(error.segment<3>(map_index())), error.segment<3>(map_index() + 3)} *
        world_from_map_;
  }
  for (size_t i = 0; i < cameras_.size(); ++i)
    correct(cameras_[i], error.segment<FilterCamera::kSize>(index_of_camera(i)));
  for (size_t plane = 0; plane < planes_.size(); ++plane) {
    planes_[plane].plane.apply_step(error.segment<3>(plane_index(plane)));
  }
}

void FilterState::correct(FilterCamera& camera,
                          const Eigen::Vector<double, FilterCamera::kSize>& error) {
  apply_step(camera.camera, error.head<camera_index::kCount>());
  for (int i = 0; i < FilterCamera::kClones; ++i)
    camera.clones[i] = retract(camera.clones[i], error.segment<6>(camera_index::kCount + 6 * i));
}

void FilterState::add_map() {
  if (std::exchange(map_size_, 6) > 0) return;
  covariance_.conservativeResizeLike(MatrixXd::Zero(size(), size()));
  covariance_.diagonal().tail<6>().setConstant(square(kUnknownMapSigma));
}

void FilterState::add_camera(const Camera& camera, const CameraVector& sigmas) {
  const int first = index_of_camera(cameras_.size());
  std::vector<int> locations = all_indices();
  for (int& location : std::span(locations).subspan(first)) location += FilterCamera::kSize;
  cameras_.push_back({camera, {}});
  const MatrixXd before = std::exchange(covariance_, MatrixXd::Zero(size(), size()));
  covariance_(locations, locations) = before;
  covariance_.diagonal().segment<camera_index::kCount>(first) = sigmas.array().square();
}

void FilterState::clone_pose(size_t camera, size_t slot) {
  const int first = index_of_camera(camera) + camera_index::kCount + 6 * static_cast<int>(slot);
  covariance_.middleCols<6>(first) = covariance_.middleCols<6>(kRotation);
  covariance_.middleRows<6>(first) = covariance_.middleRows<6>(kRotation);
  cameras_[camera].clones[slot] = body_.world_from_body;
}

void FilterState::add_plane(const TrackedPlane& plane, const Vector3d& sigmas) {
  planes_.push_back(plane);
  covariance_.conservativeResizeLike(MatrixXd::Zero(size(), size()));
  covariance_.diagonal().tail<3>() = sigmas.array().square();
}

std::vector<int> FilterState::all_indices() const {
  std::vector<int> indices(size());
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

void FilterState::drop_three(int first_index) {
  covariance_ = with_corners_of(covariance_, covariance_.rows() - 3, first_index,
                                covariance_.rows() - 3 - first_index);
}

void FilterState::remove_plane(size_t plane) {
  drop_three(plane_index(plane));
  planes_.erase(planes_.begin() + static_cast<ptrdiff_t>(plane));
}

void FilterState::copy_position() {
  const int first = copy_index(copies_.size());
  covariance_ = with_corners_of(covariance_, size() + 3, first, size() - first);
  covariance_.middleCols<3>(first) = covariance_.middleCols<3>(kPosition);
  covariance_.middleRows<3>(first) = covariance_.middleRows<3>(kPosition);
  copies_.push_back(body_.world_from_body.translation);
}

Vector3d FilterState::release_oldest_copy() {
  Vector3d oldest = copies_.front();
  drop_three(copy_index(0));
  copies_.erase(copies_.begin());
  return oldest;
}

}  // namespace packmap
