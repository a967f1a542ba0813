#pragma once

#include <span>

#include "common/results/submap.h"

namespace packmap {

/// A place of any shape, as a polar image about the body, after Kim and Kim's Scan Context. Each
/// cell holds how many bands of height have a surface in it.
class PolarDescriptor {
 public:
  /// The surfels are about the body, with z up. Those beyond `reach` are left out.
  PolarDescriptor(std::span<const Surfel> surfels, double reach);

  /// From 0 to 1. It compares the spectra of the rings, which no turn about z changes.
  [[nodiscard]] double similarity(const PolarDescriptor& other) const {
    return spectra_.dot(other.spectra_);
  }
  [[nodiscard]] const VectorXd& spectra() const { return spectra_; }
  /// For each turn about z, evenly from 0 to a full one, how well this then lies on the other.
  [[nodiscard]] Eigen::ArrayXd correlation_with(const PolarDescriptor& other) const;

 private:
  Eigen::ArrayXXf image_;  ///< a row for each sector, less each ring's mean
  VectorXd spectra_;
};

}  // namespace packmap
