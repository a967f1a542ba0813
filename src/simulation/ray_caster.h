#pragma once

#include <memory>

#include "simulation/mesh.h"

struct RTCSceneTy;

namespace packmap {

class RayCaster {
 public:
  explicit RayCaster(const Mesh& mesh);

  struct Hit {
    double range = std::numeric_limits<double>::infinity();
    double incidence_cosine = 0;
    Vector3f normal = Vector3f::Zero();  ///< of either face
  };
  /// `direction` has unit length. Several threads may cast at once.
  [[nodiscard]] Hit cast(const Vector3d& origin, const Vector3d& direction) const;

 private:
  std::shared_ptr<RTCSceneTy> scene_;
};

}  // namespace packmap
