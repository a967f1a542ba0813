#include "features/visual/log_tracking.h"

#include <fmt/format.h>

#include "common/base/parallel.h"
#include "features/visual/feature_tracker.h"
#include "io/images/depth_camera.h"

namespace packmap {
namespace {

struct LoggedImage {
  Time stamp;
  PreparedImage image;
  std::string failure;
  Raster<float> depths;
};

constexpr Duration kDepthLag = std::chrono::milliseconds(40);

/// Empty if no readable depth image was taken at about this time.
Raster<float> depths_near(Time stamp, const Log& log, const Camera& camera) {
  if (camera.depth_topic.empty()) return {};
  const LogStream& images = log.stream(camera.depth_topic, SensorKind::kCamera);
  const std::span<const IndexEntry> near = images.entries({stamp - kDepthLag, stamp + kDepthLag});
  if (near.empty()) return {};
  const Time time = std::ranges::min(near, {}, [&](const IndexEntry& entry) {
                      return abs(entry.time - stamp);
                    }).time;
  try {
    return decode_depth(images.read_all<Image>({time, time}).at(0), camera.depth_scale);
  } catch (const MalformedBytes&) {
    return {};
  }
}

LoggedImage prepare(const LogStream& images, Time stamp, const Camera& camera) {
  const Image image = images.read_all<Image>({stamp, stamp}).at(0);
  if (std::cmp_not_equal(image.width, camera.resolution.x()) ||
      std::cmp_not_equal(image.height, camera.resolution.y())) {
    throw InputError(
        fmt::format("the images of {} have {} x {} pixels, but the camera '{}' is calibrated for "
                    "{} x {}; scale its intrinsics, or give the right ones",
                    camera.topic, image.width, image.height, camera.name, camera.resolution.x(),
                    camera.resolution.y()));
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
      entries.size(), progress,
      [&](size_t i) {
        LoggedImage next = prepare(images, entries[i].time, rig.cameras[camera]);
        next.depths = depths_near(next.stamp, log, rig.cameras[camera]);
        return next;
      },
      [&](LoggedImage next) {
        if (next.failure.empty()) {
          result.frames.push_back({next.stamp, camera, tracker.track(std::move(next.image))});
          read_off_ranges(result.frames.back().features, next.depths, rig.cameras[camera]);
        } else if (result.unreadable_images++ == 0) {
          result.first_failure = next.failure;
        }
      });
  return result;
}

}  // namespace packmap
