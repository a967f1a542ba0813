#pragma once

#include <vector>

#include <span>
#include "io/images/image_codec.h"
#include "packmap/rig.h"
#include "sensors/measurements.h"
#include "sensors/tracks.h"

namespace packmap {

/// Turns a camera's depth images into scans, so that every stage takes it for a 3D scanner.
class DepthCamera {
 public:
  /// Rows get delays as if read out in this time. The scanner's sweep_time scales them.
  static constexpr double kNominalReadout = 0.03;

  /// The camera must have a lens.
  explicit DepthCamera(Camera camera);

  /// Has no points if the image cannot be read.
  [[nodiscard]] LidarScan scan_of(const Image& depth_image) const;
  [[nodiscard]] size_t max_points() const { return rays_.size(); }

 private:
  struct Ray {
    Vector2f location;  ///< as a share of the image's size, since depth may have fewer pixels
    Vector3f at_unit_depth;
    int32_t row = 0;
  };

  Camera camera_;
  std::vector<Ray> rays_;
};

/// Gives a range to each feature about which the depths are smooth.
void read_off_ranges(std::span<Feature> features, const Raster<float>& depths,
                     const Camera& camera);

/// Gives each camera that has a depth topic and a lens its scanner, unless it has one already.
void add_depth_scanners(Rig& rig);

/// The camera whose depth images a scanner stands for; null for any other scanner.
const Camera* camera_of(const Scanner& scanner, const Rig& rig);

}  // namespace packmap
