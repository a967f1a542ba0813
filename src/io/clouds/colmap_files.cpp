#include "io/clouds/colmap_files.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace packmap {
namespace {

std::string colmap_camera(const Camera& camera) {
  std::vector<double> distortion = camera.distortion;
  const bool has_k3 = camera.model == CameraModel::kRadtan && distortion.size() > 4;
  distortion.resize(has_k3 ? 8 : 4);
  const std::string_view radtan = has_k3 ? "FULL_OPENCV" : "OPENCV";
  // COLMAP counts pixels from the corner of the first, not from its middle.
  return fmt::format("{} {} {} {} {} {} {} {}",
                     camera.model == CameraModel::kEquidistant ? "OPENCV_FISHEYE" : radtan,
                     camera.resolution.x(), camera.resolution.y(), camera.intrinsics[0],
                     camera.intrinsics[1], camera.intrinsics[2] + 0.5, camera.intrinsics[3] + 0.5,
                     fmt::join(distortion, " "));
}

}  // namespace

std::string ColmapImage::name() const {
  return fmt::format("camera{}_{}.jpg", camera + 1, stamp.time_since_epoch().count());
}

bool has_colmap_model(const Camera& camera) {
  return has_lens(camera) && camera.model != CameraModel::kOmnidirectional;
}

void write_colmap_model(const Path& folder, std::span<const Camera> cameras,
                        std::span<const ColmapImage> images) {
  std::string text = "# CAMERA_ID MODEL WIDTH HEIGHT PARAMS[]\n";
  for (size_t i = 0; i < cameras.size(); ++i) {
    if (has_colmap_model(cameras[i]))
      text += fmt::format("{} {}\n", i + 1, colmap_camera(cameras[i]));
  }
  write_file(folder / "cameras.txt", text);
  text = "# IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME, then an empty line of POINTS2D[]\n";
  for (size_t i = 0; i < images.size(); ++i) {
    const auto& [q, t] = images[i].camera_from_world;
    text += fmt::format("{} {} {} {} {} {} {} {} {} {}\n\n", i + 1, q.w(), q.x(), q.y(), q.z(),
                        t.x(), t.y(), t.z(), images[i].camera + 1, images[i].name());
  }
  write_file(folder / "images.txt", text);
  write_file(folder / "points3D.txt", "# POINT3D_ID X Y Z R G B ERROR TRACK[]\n");
}

}  // namespace packmap
