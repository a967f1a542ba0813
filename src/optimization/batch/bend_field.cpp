#include "optimization/batch/bend_field.h"

namespace packmap {
namespace {

constexpr double kCorrespondencesPerFacet = 60;
constexpr double kLargestFlatSurface = 2.5;

}  // namespace

void BendField::cover(const Eigen::AlignedBox2d& extent, size_t support, double coarseness) {
  BendField field;
  const double facets = static_cast<double>(support) / kCorrespondencesPerFacet;
  if (extent.sizes().maxCoeff() > coarseness * kLargestFlatSurface && facets > 2) {
    const Vector2d sizes = extent.sizes().cwiseMax(kUsualFacet / 2);
    field.origin_ = extent.center() - sizes / 2;
    field.facets_ = (sizes / std::max(coarseness * kUsualFacet, std::sqrt(sizes.prod() / facets)))
                        .array()
                        .ceil()
                        .cast<int>();
    field.facet_size_ = sizes.cwiseQuotient(field.facets_.cast<double>());
    const int columns = field.facets_.x() + 1;
    field.heights_.resize(Eigen::Index{columns} * (field.facets_.y() + 1));
    for (int node = 0; node < field.heights_.size(); ++node) {
      const Eigen::Vector2i corner(node % columns, node / columns);
      field.heights_[node] =
          height_at(field.origin_ + corner.cast<double>().cwiseProduct(field.facet_size_));
    }
  }
  *this = std::move(field);
}

BendField::Facet BendField::facet_at(const Vector2d& location) const {
  const Vector2d scaled =
      (location - origin_).cwiseQuotient(facet_size_).cwiseMax(0).cwiseMin(facets_.cast<double>());
  const Eigen::Vector2i cell = scaled.cast<int>().cwiseMin(facets_ - Eigen::Vector2i::Ones());
  const Vector2f far = (scaled - cell.cast<double>()).cast<float>();
  const Vector2f near = Vector2f::Ones() - far;
  const int lower = cell.y() * (facets_.x() + 1) + cell.x();
  return {lower,
          lower + facets_.x() + 1,
          {near.x() * near.y(), far.x() * near.y(), near.x() * far.y(), far.x() * far.y()}};
}

double BendField::height(const Facet& facet) const {
  return heights_.segment<2>(facet.lower).dot(facet.weights.head<2>().cast<double>()) +
         heights_.segment<2>(facet.upper).dot(facet.weights.tail<2>().cast<double>());
}

}  // namespace packmap
