#pragma once

#include <optional>
#include <vector>

#include "packmap/trajectory.h"
#include "sensors/camera_model.h"
#include "sensors/scanner_model.h"
#include "sensors/tracks.h"

namespace packmap {

/// An image, and where it was taken.
struct KeyView {
  size_t camera = 0;
  Time stamp;
  Pose camera_from_world;  ///< at the middle row
  Vector3d centre;
  Vector3d velocity;          ///< in the camera's frame
  Vector3d angular_velocity;  ///< likewise
  double zoom = 0;

  /// Of a point in the world, at the time of the row that sees it. It may lie outside the image.
  [[nodiscard]] std::optional<Vector2d> pixel_of(const Vector3d& point, const Camera& lens) const;
};

/// One for each half metre or 15 degrees that a camera moves.
std::vector<KeyView> choose_key_views(const FrameLog& frames, const Rig& rig,
                                      const Trajectory& path);

}  // namespace packmap
