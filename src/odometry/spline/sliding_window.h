#pragma once

#include "optimization/batch/adjustment.h"

namespace packmap {

/// The latest correspondences, and the part of the path that they may still move. What slides out
/// of the window is held from then on, and its points stay with their surfaces as moments.
class SlidingWindow {
 public:
  SlidingWindow(Model& model, double surface_noise)
      : model_(&model), surface_noise_(surface_noise) {}

  /// Goes on with a copy of its model.
  void rebind(Model& model) { model_ = &model; }

  /// Returns the scans' correspondences, as yet unmatched. Valid until the next call of any method.
  std::span<Correspondence> add(std::span<const ScanSegments* const> scans);

  /// Frees the last `intervals` of the path. The window may grow back over what it held.
  void resize(size_t intervals);

  [[nodiscard]] size_t first_free_knot() const { return first_free_knot_; }
  [[nodiscard]] std::span<const Correspondence> correspondences() const {
    return std::span(correspondences_).subspan(settled_.size());
  }

  /// Nobre's test: whether the residuals that tie the window to its past are larger than their
  /// noise explains.
  [[nodiscard]] bool is_under_tension(std::span<const ImuSample> imu) const;

 private:
  using Points = std::array<Vector3d, 2>;

  void weigh_in(const Correspondence& correspondence, const Points& points, double sign);
  [[nodiscard]] TimeRange seam() const;

  Model* model_;
  double surface_noise_;
  size_t first_free_knot_ = 0;
  std::vector<Correspondence> correspondences_;
  /// Where the first correspondences were when they left the window.
  std::vector<Points> settled_;
};

}  // namespace packmap
