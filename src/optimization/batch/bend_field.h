#pragma once

#include "common/geometry/rotation.h"

namespace packmap {

/// The non-planarity of a large surface, as a height field over square facets that share their
/// corners. There are fewer facets where fewer correspondences support the surface.
class BendField {
 public:
  /// The four corners about a place, as two pairs of consecutive nodes, and their shares.
  struct Facet {
    int lower = 0;
    int upper = 0;
    Eigen::Vector4f weights = Eigen::Vector4f::Zero();
  };

  /// Lays facets over the extent, and keeps the heights that were known. They are the larger
  /// the fewer correspondences support the surface, and `coarseness` times the usual size or more.
  void cover(const Eigen::AlignedBox2d& extent, size_t support = std::numeric_limits<size_t>::max(),
             double coarseness = 1);

  /// In m. Builders' bows are several metres long, and segments are at most this long.
  static constexpr double kUsualFacet = 2.0;

  [[nodiscard]] bool is_flat() const { return heights_.size() == 0; }
  /// Only for a field that is not flat.
  [[nodiscard]] Facet facet_at(const Vector2d& location) const;
  [[nodiscard]] double height(const Facet& facet) const;
  [[nodiscard]] double height_at(const Vector2d& location) const {
    return is_flat() ? 0 : height(facet_at(location));
  }

  [[nodiscard]] VectorXd& heights() { return heights_; }
  [[nodiscard]] const VectorXd& heights() const { return heights_; }

 private:
  Vector2d origin_ = Vector2d::Zero();
  Vector2d facet_size_ = Vector2d::Ones();
  Eigen::Vector2i facets_ = Eigen::Vector2i::Zero();
  VectorXd heights_;
};

}  // namespace packmap
