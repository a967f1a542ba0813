#pragma once

#include "optimization/batch/model.h"
#include "optimization/linear/sparse_row.h"
#include "sensors/camera_model.h"
#include "sensors/extrinsic_change.h"

namespace packmap {

/// Which parts of a model are free.
struct Freedom {
  size_t first_knot = 0;  ///< earlier knots are held
  bool imu_biases = false;
  bool rig = false;
  bool bends = false;
};

/// Numbers the free parts of a model: knots, biases, the IMU's axes, scanners, cameras, their
/// changes, planes, then bends. Each function gives the index of the part's first variable, or
/// kHeld.
class Variables {
 public:
  /// The two matrices of the IMU, then gravity.
  static constexpr int kImuVariables = 19;

  /// Only surfaces with a correspondence are free.
  Variables(const Model& model, std::span<const Correspondence> correspondences,
            const Freedom& freedom);

  [[nodiscard]] int count() const { return count_; }

  [[nodiscard]] int knot(size_t index) const {
    return index < first_knot_ ? kHeld : 6 * static_cast<int>(index - first_knot_);
  }
  [[nodiscard]] int bias(size_t index) const {
    return index < first_bias_ ? kHeld : within(biases_, 6 * (index - first_bias_));
  }
  /// The gyro's matrix row by row, then the accelerometer's.
  [[nodiscard]] int imu_axes(size_t row = 0) const { return within(imu_axes_, 3 * row); }
  [[nodiscard]] int gravity() const { return imu_axes(6); }
  [[nodiscard]] int scanner(size_t index) const {
    return within(scanners_, scanner_index::kCount * index);
  }
  /// The first scanner's, which is the scale of the map.
  [[nodiscard]] int range_scale() const {
    return scanner(0) == camera(0) ? kHeld : within(scanner(0), scanner_index::kRangeScale);
  }
  [[nodiscard]] int camera(size_t index) const {
    return within(cameras_, camera_index::kCount * index);
  }
  /// A sensor's first change is held, since its stated values stand for that.
  [[nodiscard]] int change(size_t sensor, size_t index) const {
    return index == 0 ? kHeld : within(changes_[sensor], kChangeSize * (index - 1));
  }
  [[nodiscard]] int plane(size_t surface) const { return planes_[surface]; }
  [[nodiscard]] int bend(size_t surface, int node = 0) const {
    return within(bends_[surface], static_cast<size_t>(node));
  }

  void apply_step(const VectorXd& step, Model& model) const;

  /// How far the step bends the path.
  [[nodiscard]] double rms_knot_translation(const VectorXd& step, const Model& model) const;

  static int within(int first, size_t offset) {
    return first == kHeld ? kHeld : first + static_cast<int>(offset);
  }

 private:
  int claim(bool is_free, size_t size);

  size_t first_knot_;
  size_t first_bias_;
  int count_ = 0;
  int biases_ = kHeld;
  int imu_axes_ = kHeld;
  int scanners_ = kHeld;
  int cameras_ = kHeld;
  std::vector<int> changes_;
  std::vector<int> planes_;
  std::vector<int> bends_;
};

}  // namespace packmap
