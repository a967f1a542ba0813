#include "tracking/log_tracking.h"

#include <fmt/format.h>

#include "core/in_order.h"
#include "tracking/feature_tracker.h"

namespace packmap {
namespace {

struct LoggedImage {
  Time stamp;
  PreparedImage image;
  std::string failure;
};

LoggedImage prepare(const LogStream& images, Time stamp, const Camera& camera) {
  const Image image = images.read_all<Image>({stamp, stamp}).at(0);
  if (std::cmp_not_equal(image.width, camera.resolution.x()) || std::cmp_not_equal(image.height, camera.resolution.y())) {
    throw InputError(fmt::format("the images of {} have {} x {} pixels, but the camera '{}' is calibrated for {} x {}; scale its intrinsics, or give the right ones",
        camera.topic, image.width, image.height, camera.name, camera.resolution.x(), camera.resolution.y()));
  }
  try {
    return {stamp, PreparedImage(decode_grey(image)), {}};
  } catch (const MalformedBytes& error) {
    return {stamp, PreparedImage(), error.what()};
  }
}

}  // namespace

CameraTracks track_camera(const Log& log, const Rig& rig, size_t camera, const Progress& progress) {
  const LogStream& images = log.camera(camera);
  const std::span<const IndexEntry> entries = images.entries();
  FeatureTracker tracker(rig.cameras[camera]);
  CameraTracks result;
  map_in_order(
      entries.size(), progress, [&](size_t i) { return prepare(images, entries[i].time, rig.cameras[camera]); },
      [&](LoggedImage next) {
        if (next.failure.empty()) {
          result.frames.push_back({next.stamp, camera, tracker.track(std::move(next.image))});
        } else if (result.unreadable_images++ == 0) {
          result.first_failure = next.failure;
        }
      });
  return result;
}

}  // namespace packmap
