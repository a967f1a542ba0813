#pragma once

#include "features/lines/plane.h"
#include "odometry/recovery/tracker.h"
#include "sensors/camera_model.h"
#include "sensors/inertial.h"
#include "sensors/scanner_model.h"

namespace packmap {

/// How far a walker's motion strays from a straight line across a short gap of the IMU.
struct ImuGapOptions {
  /// In rad/s.
  double rate = 0.4;
  /// In m/s^2.
  double acceleration = 1.5;
};

/// Where each part of the body's error sits in the state. Rotations are about the world's axes.
namespace body_index {
constexpr int kRotation = 0;
constexpr int kPosition = 3;
constexpr int kVelocity = 6;
constexpr int kGyroBias = 9;
constexpr int kAccelBias = 12;
constexpr int kCount = 15;
}  // namespace body_index

using BodyMatrix = Eigen::Matrix<double, body_index::kCount, body_index::kCount>;

/// One measurement: residual = sum of value * error[index] + noise.
struct FilterRow {
  static constexpr size_t kMaxTerms = 24;

  double residual = 0;  ///< what was measured less what the state predicts
  double variance = 0;
  size_t size = 0;
  std::array<int, kMaxTerms> indices{};
  std::array<double, kMaxTerms> values{};

  template <class Vector>
  FilterRow& add(int first_index, const Vector& derivatives) {
    for (int i = 0; i < derivatives.size(); ++i) {
      indices[size] = first_index + i;
      values[size++] = derivatives[i];
    }
    return *this;
  }

  /// With a vector as long as the state.
  [[nodiscard]] double times(const double* vector) const {
    double sum = 0;
    for (size_t i = 0; i < size; ++i) sum += values[i] * vector[indices[i]];
    return sum;
  }
};

/// Some quantities that are linear in a part of the state's error.
struct StateSubspace {
  std::vector<int> indices;
  MatrixXd jacobian_state;  ///< a row for each quantity, a column for each index

  void append(int first_index, int count) {
    for (int i = 0; i < count; ++i) indices.push_back(first_index + i);
  }
};

struct TrackedPlane {
  Plane plane;
  Time last_seen;
  int observation_count = 0;
  Time first_seen;
};

/// A camera's calibration, and the body's poses at its last images.
struct FilterCamera {
  static constexpr int kClones = 12;
  static constexpr int kSize = camera_index::kCount + 6 * kClones;

  Camera camera;
  std::array<Pose, kClones> clones;
};

/// The error-state Kalman filter's estimate and covariance: the body, then each scanner's
/// calibration, then the pose of the 3D scanners' map, then the cameras, then copies of earlier
/// positions, then the planes.
class FilterState {
 public:
  FilterState(InertialState body, const BodyMatrix& body_covariance, std::vector<Scanner> scanners,
              const ScannerVector& scanner_sigmas, const ImuGapOptions& options = {});

  [[nodiscard]] const InertialState& body() const { return body_; }
  [[nodiscard]] const std::vector<Scanner>& scanners() const { return scanners_; }
  [[nodiscard]] const std::vector<FilterCamera>& cameras() const { return cameras_; }
  [[nodiscard]] const Pose& world_from_map() const { return world_from_map_; }
  [[nodiscard]] std::vector<TrackedPlane>& planes() { return planes_; }
  [[nodiscard]] const std::vector<TrackedPlane>& planes() const { return planes_; }

  /// The filter follows the extrinsics, the clock offset and the sweep time.
  static constexpr int kPerScanner = scanner_index::kSweepTime + 1;
  [[nodiscard]] static int calibration_index(size_t scanner) {
    return body_index::kCount + kPerScanner * static_cast<int>(scanner);
  }
  /// A rotation about the world's origin, then a translation. Only a run with sweeps has it.
  [[nodiscard]] int map_index() const { return calibration_index(scanners_.size()); }
  [[nodiscard]] int index_of_camera(size_t camera) const {
    return map_index() + map_size_ + FilterCamera::kSize * static_cast<int>(camera);
  }
  [[nodiscard]] int plane_index(size_t plane) const { return copy_index(copies_.size() + plane); }

  template <int Size>
  [[nodiscard]] Eigen::Matrix<double, Size, Size> covariance(int first_index) const {
    return covariance_.block<Size, Size>(first_index, first_index);
  }
  [[nodiscard]] MatrixXd covariance(const std::vector<int>& indices) const {
    return covariance_(indices, indices);
  }

  /// Between what the state predicts for two measurements.
  [[nodiscard]] double covariance(const FilterRow& a, const FilterRow& b) const;
  /// The same for two with the same indices.
  [[nodiscard]] Matrix2d covariance(const std::array<FilterRow, 2>& rows) const;
  /// The Mahalanobis distance, squared, of these measurements.
  [[nodiscard]] double chi_square(std::span<const FilterRow> rows) const;

  /// H P H' + R.
  [[nodiscard]] MatrixXd innovation_covariance(std::span<const FilterRow> rows) const;

  void propagate(const ImuSeries& readings, const Imu& imu, Time to);
  /// While the gyro is out, its bias stands for all that its reading misses of the true rate.
  [[nodiscard]] bool is_gyro_out() const { return true_gyro_bias_.has_value(); }
  /// Whether half of the IMU is out, or was so lately that the prediction is still uncertain.
  [[nodiscard]] bool is_unguided() const { return body_.time < unguided_until_; }

  /// False, with the state unchanged, if the equations have no solution.
  bool update(std::span<const FilterRow> rows);
  /// By the normal equations of many measurements of few quantities, whose residuals are what the
  /// state predicts less what was measured. Returns how far the quantities were corrected.
  VectorXd update(const StateSubspace& subspace, const MatrixXd& hessian, const VectorXd& gradient);
  /// A cheap copy, good only to linearize about. This state stays as it is.
  [[nodiscard]] FilterState without_covariance();
  /// As `update`, for a pass of an iterated one: only `trial` changes, to such a copy, corrected.
  VectorXd try_update(const StateSubspace& subspace, const MatrixXd& hessian,
                      const VectorXd& gradient, FilterState& trial);
  void add_noise(int first_index, const Matrix6d& noise) {
    covariance_.block<6, 6>(first_index, first_index) += noise;
  }

  [[nodiscard]] size_t dropped_updates() const { return dropped_updates_; }
  /// Of all updates since the last call.
  ImuInnovation take_innovation();

  /// The plane starts out independent of all else; an update then ties it to the body.
  void add_plane(const TrackedPlane& plane, const Vector3d& sigmas);
  void remove_plane(size_t plane);

  /// For a rig without a 3D scanner, whose 2D lasers give sweeps. It comes before any camera.
  void add_map();
  void add_camera(const Camera& camera, const CameraVector& sigmas);

  /// Stochastic cloning: copies the present pose, with its covariance, over one of a camera's
  /// clones.
  void clone_pose(size_t camera, size_t slot);

  /// Keeps a copy of the present position in the state, where later updates go on correcting it.
  void copy_position();
  Vector3d release_oldest_copy();
  /// The sum of all that updates have moved the position.
  [[nodiscard]] const Vector3d& position_corrections() const { return position_corrections_; }

 private:
  struct GyroBias {
    Vector3d value;
    Matrix3d covariance;
  };
  /// The sum of some updates' corrections of three values, and the covariance that it should have.
  struct CorrectionSum {
    Vector3d sum = Vector3d::Zero();
    Matrix3d covariance = Matrix3d::Zero();

    /// The correction is W r for a whitened residual r, so its covariance is W W'.
    void add(const VectorXd& error, const MatrixXd& gain, int first_index);
    [[nodiscard]] double chi_square(double min_sigma) const;
  };

  void propagate_steps(std::span<const ImuStep> steps, const ImuSeries& readings, const Imu& imu);
  void set_gyro_out(bool is_out);
  /// P H'.
  [[nodiscard]] MatrixXd cross_covariance(std::span<const FilterRow> rows) const;
  [[nodiscard]] int copy_index(size_t copy) const {
    return index_of_camera(cameras_.size()) + 3 * static_cast<int>(copy);
  }
  [[nodiscard]] std::vector<int> all_indices() const;
  void drop_three(int first_index);
  [[nodiscard]] int size() const { return plane_index(planes_.size()); }
  /// From P H', H P H' + R and the residuals. Returns the error by which the state was corrected.
  VectorXd apply_update(MatrixXd gain, const MatrixXd& innovation, const VectorXd& residuals);
  void correct(const VectorXd& error);
  static void correct(FilterCamera& camera,
                      const Eigen::Vector<double, FilterCamera::kSize>& error);

  ImuGapOptions options_;
  InertialState body_;
  std::vector<Scanner> scanners_;
  int map_size_;
  Pose world_from_map_;
  std::vector<FilterCamera> cameras_;
  std::vector<Vector3d> copies_;
  Vector3d position_corrections_ = Vector3d::Zero();
  std::vector<TrackedPlane> planes_;
  MatrixXd covariance_;
  /// Set aside while the gyro is out.
  std::optional<GyroBias> true_gyro_bias_;
  Time unguided_until_ = Time::min();
  size_t dropped_updates_ = 0;
  CorrectionSum rotation_corrections_;
  CorrectionSum velocity_corrections_;
};

/// The derivative by the gyro's bias of what is measured `lag` seconds after the state's time, from
/// its derivative by the body's rotation.
inline Vector3d jacobian_gyro_bias(const InertialState& body, const Vector3d& jacobian_rotation,
                                   double lag) {
  return -lag * (body.world_from_body.rotation.conjugate() * jacobian_rotation);
}

/// The error-state transition matrix over one step that starts at `before` (Corso, eq. 4.23).
BodyMatrix transition(const InertialState& before, const ImuStep& step);

}  // namespace packmap
