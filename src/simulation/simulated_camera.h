#pragma once

#include <functional>
#include <vector>

#include "common/geometry/random.h"
#include "io/images/image_codec.h"
#include "sensors/camera_model.h"
#include "sensors/measurements.h"
#include "simulation/scene.h"

namespace packmap {

/// The paint on every surface: blotches of two sizes, as a function of the place. From 0 to 255.
Vector3d paint_at(const Vector3d& location);

/// A colour image as JPEG, and the depths of its pixels as 16UC1 if the camera has a depth topic.
struct Exposure {
  Image colour;
  std::optional<Image> depth;
};

class SimulatedCamera {
 public:
  explicit SimulatedCamera(Camera camera);

  /// `pose_after` gives world_from_camera some seconds after the middle row. The paint is
  /// multiplied by `light`.
  [[nodiscard]] Exposure expose(Time stamp, const Scene::Snapshot& scene,
                                const std::function<Pose(double)>& pose_after, double light,
                                Random random) const;

 private:
  Camera camera_;
  Raster<Vector3f> bearings_;  ///< zero outside the lens's image
};

}  // namespace packmap
