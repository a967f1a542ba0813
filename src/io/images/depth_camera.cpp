#include "io/images/depth_camera.h"

#include "io/files/bytes.h"
#include "io/images/image_codec.h"
#include "sensors/camera_model.h"

namespace packmap {
namespace {

// Neighbouring pixels of a depth camera share most of their error, so more would add little.
constexpr int kMaxDepthColumns = 320;
constexpr double kDepthCameraNoise = 0.01;

// As a share of the image's width. The two images are not taken at quite the same time.
constexpr double kDepthNeighbourhood = 0.015;
constexpr float kMaxDepthStep = 0.08F;

}  // namespace

DepthCamera::DepthCamera(Camera camera) : camera_(std::move(camera)) {
  const int stride = (camera_.resolution.x() - 1) / kMaxDepthColumns + 1;
  for (int y = 0; y < camera_.resolution.y(); y += stride) {
    for (int x = 0; x < camera_.resolution.x(); x += stride) {
      const std::optional<Vector3d> bearing = bearing_of(camera_, Vector2d(x, y));
      if (!bearing || bearing->z() < 0.1) continue;
      const Vector2d location =
          Vector2d(x + 0.5, y + 0.5).cwiseQuotient(camera_.resolution.cast<double>());
      rays_.push_back(
          {location.cast<float>(), (*bearing / bearing->z()).cast<float>(), y / stride});
    }
  }
}

LidarScan DepthCamera::scan_of(const Image& depth_image) const {
  LidarScan scan{depth_image.time, {}};
  Raster<float> depths;
  try {
    depths = decode_depth(depth_image, camera_.depth_scale);
  } catch (const MalformedBytes&) {
    return scan;
  }
  if (depths.pixels.empty()) return scan;
  const Vector2f size(depths.width, depths.height);
  scan.points.reserve(rays_.size());
  for (const Ray& ray : rays_) {
    const Eigen::Vector2i pixel = ray.location.cwiseProduct(size).cast<int>();
    const float depth = depths.at(pixel.x(), pixel.y());
    if (depth > 0)
      scan.points.push_back({.position = depth * ray.at_unit_depth,
                             .delay = static_cast<float>(kNominalReadout) * ray.location.y(),
                             .ring = ray.row});
  }
  return scan;
}

void read_off_ranges(std::span<Feature> features, const Raster<float>& depths,
                     const Camera& camera) {
  if (depths.pixels.empty()) return;
  const Eigen::Array2i size(depths.width, depths.height);
  for (Feature& feature : features) {
    const auto depth_at = [&](double right, double down) {
      const Eigen::Array2d location =
          feature.pixel.cast<double>().array() + 0.5 +
          kDepthNeighbourhood * camera.resolution.x() * Eigen::Array2d(right, down);
      const Eigen::Array2i pixel =
          (location * size.cast<double>() / camera.resolution.cast<double>().array())
              .cast<int>()
              .max(0)
              .min(size - 1);
      return depths.at(pixel.x(), pixel.y());
    };
    const float depth = depth_at(0, 0);
    const auto is_near = [&](float other) {
      return std::abs(other - depth) < kMaxDepthStep * depth;
    };
    const std::optional<Vector3d> bearing = bearing_of(camera, feature.pixel.cast<double>());
    if (bearing && bearing->z() > 0 &&
        std::ranges::all_of(
            std::array{depth_at(-1, 0), depth_at(1, 0), depth_at(0, -1), depth_at(0, 1)}, is_near))
      feature.range = static_cast<float>(depth / bearing->z());
  }
}

void add_depth_scanners(Rig& rig) {
  for (const Camera& camera : rig.cameras) {
    if (camera.depth_topic.empty() || !has_lens(camera) ||
        std::ranges::count(rig.scanners, camera.depth_topic, &Scanner::topic) > 0)
      continue;
    rig.scanners.push_back({{camera.name + " depth", camera.depth_topic, camera.body_from_sensor,
                             camera.time_offset - camera.readout_time / 2},
                            ScannerKind::kDepthCamera,
                            camera.readout_time});
    rig.scanners.back().range_noise = kDepthCameraNoise;
    rig.scanners.back().clock_drift_ppm = camera.clock_drift_ppm;
    rig.scanners.back().clock_epoch = camera.clock_epoch;
  }
}

const Camera* camera_of(const Scanner& scanner, const Rig& rig) {
  const auto camera = std::ranges::find(rig.cameras, scanner.topic, &Camera::depth_topic);
  return scanner.gives_points() && camera != rig.cameras.end() && has_lens(*camera) ? &*camera
                                                                                    : nullptr;
}

}  // namespace packmap
