#pragma once

#include "mapping/scan_projection.h"

namespace packmap {

enum class Witness : uint8_t { kHit, kThrough, kNothing };

/// What one scan says of places in the world: that something was there, that the beams went
/// through, or nothing, because the place lay off its plane or behind something else.
class ScanWitness {
 public:
  ScanWitness(const LaserScan& scan, const Scanner& laser, const ScanProjector& projector);

  [[nodiscard]] bool may_see(const Eigen::AlignedBox3f& box) const {
    return std::abs(plane_.signedDistance(box.center())) <
           plane_.normal().cwiseAbs().dot(box.sizes()) / 2 + thickness_;
  }

  [[nodiscard]] Witness of(const Vector3f& place) const {
    return std::abs(plane_.signedDistance(place)) < thickness_ ? of_near(place) : Witness::kNothing;
  }

 private:
  [[nodiscard]] Witness of_near(const Vector3f& place) const;
  [[nodiscard]] float beam_towards(const Vector3f& in_laser) const;

  const LaserScan& scan_;
  const Scanner& laser_;
  Eigen::Isometry3f first_from_world_;
  Eigen::Isometry3f last_from_world_;
  /// The laser moves during its sweep, so the beams lie only near this plane.
  Eigen::Hyperplane<float, 3> plane_;
  float thickness_;
};

}  // namespace packmap
