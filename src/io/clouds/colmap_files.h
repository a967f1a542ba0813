#pragma once

#include <span>

#include "io/files/files.h"
#include "sensors/camera_model.h"

namespace packmap {

struct ColmapImage {
  size_t camera = 0;
  Time stamp;
  Pose camera_from_world;

  /// Relative to the folder of images.
  [[nodiscard]] std::string name() const;
};

/// COLMAP has nothing like the omnidirectional model.
bool has_colmap_model(const Camera& camera);

/// Writes cameras.txt, images.txt and a points3D.txt without points.
void write_colmap_model(const Path& folder, std::span<const Camera> cameras,
                        std::span<const ColmapImage> images);

}  // namespace packmap
