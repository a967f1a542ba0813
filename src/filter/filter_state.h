#pragma once

#include "core/inertial.h"
#include "core/scanner_model.h"
#include "features/plane.h"

namespace packmap {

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
  static constexpr size_t kMostTerms = 24;

  double residual = 0;  ///< what was measured less what the state predicts
  double variance = 0;
  size_t size = 0;
  std::array<int, kMostTerms> indices{};
  std::array<double, kMostTerms> values{};

  template <class Vector>
  FilterRow& add(int first_index, const Vector& derivatives) {
    for (int i = 0; i < derivatives.size(); ++i) {
      indices[size] = first_index + i;
      values[size++] = derivatives[i];
    }
    return *this;
  }
};

struct TrackedPlane {
  Plane plane;
  Time last_seen;
  int sightings = 0;
};

/// The error-state Kalman filter's estimate and covariance: the body, then each laser's
/// calibration, then copies of earlier positions, then the planes.
class FilterState {
 public:
  FilterState(InertialState body, const BodyMatrix& body_covariance, std::vector<Scanner> lasers,
              const ScannerVector& laser_sigmas);

  [[nodiscard]] const InertialState& body() const { return body_; }
  [[nodiscard]] const std::vector<Scanner>& lasers() const { return lasers_; }
  [[nodiscard]] std::vector<TrackedPlane>& planes() { return planes_; }
  [[nodiscard]] const std::vector<TrackedPlane>& planes() const { return planes_; }

  /// The filter follows the mounting, the clock offset and the sweep time.
  static constexpr int kPerLaser = scanner_index::kSweepTime + 1;
  [[nodiscard]] static int laser_index(size_t laser) {
    return body_index::kCount + kPerLaser * static_cast<int>(laser);
  }
  [[nodiscard]] int plane_index(size_t plane) const { return copy_index(copies_.size() + plane); }

  template <int Size>
  [[nodiscard]] Eigen::Matrix<double, Size, Size> covariance(int first_index) const {
    return covariance_.block<Size, Size>(first_index, first_index);
  }
  /// Between what the state predicts for two measurements.
  [[nodiscard]] double covariance(const FilterRow& a, const FilterRow& b) const;
  /// The Mahalanobis distance, squared, of these measurements.
  [[nodiscard]] double chi_square(std::span<const FilterRow> rows) const;

  void propagate(const ImuSeries& readings, const Imu& imu, Time to);
  void update(std::span<const FilterRow> rows);

  /// The plane starts out independent of all else; an update then ties it to the body.
  void add_plane(const TrackedPlane& plane, const Vector3d& sigmas);
  void remove_plane(size_t plane);

  /// Keeps a copy of the present position in the state, where later updates go on correcting it.
  void copy_position();
  Vector3d release_oldest_copy();
  /// The sum of all that updates have moved the position.
  [[nodiscard]] const Vector3d& position_corrections() const { return position_corrections_; }

 private:
  [[nodiscard]] int copy_index(size_t copy) const {
    return laser_index(lasers_.size()) + 3 * static_cast<int>(copy);
  }
  [[nodiscard]] std::vector<int> all_indices() const;
  void drop_three(int first_index);
  [[nodiscard]] int size() const { return plane_index(planes_.size()); }
  void correct(const VectorXd& error);

  InertialState body_;
  std::vector<Scanner> lasers_;
  std::vector<Vector3d> copies_;
  Vector3d position_corrections_ = Vector3d::Zero();
  std::vector<TrackedPlane> planes_;
  MatrixXd covariance_;
};

/// How an error of the body's state carries over one step that starts at `before`.
BodyMatrix transition(const InertialState& before, const ImuStep& step);

}  // namespace packmap
