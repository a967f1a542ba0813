#include "features/visual/landmarks.h"

#include "features/visual/bundle.h"

namespace packmap {
namespace {

constexpr size_t kLeastLandmarkViews = 4;
constexpr double kMostLandmarkError = 2;          // squared pixels
constexpr double kMostLandmarkRangeSigma = 0.05;  // as a share of the range
constexpr Duration kShotRateTime = std::chrono::milliseconds(20);

Shot shot_of(const Frame& frame, const Camera& camera, const Trajectory& path) {
  const Time time = middle_time(frame, camera);
  const Vector6d rate =
      step_between(path.at(time), path.at(time + kShotRateTime)) / to_seconds(kShotRateTime);
  return {{path.at(time), rate.tail<3>(), rate.head<3>()}, camera.time_offset};
}

}  // namespace

std::vector<CloudPoint> triangulate_landmarks(const FrameLog& frames, const Rig& rig,
                                              const Trajectory& path) {
  std::vector<CloudPoint> points;
  for (size_t camera = 0; camera < rig.cameras.size(); ++camera) {
    Bundle bundle{rig.cameras[camera], {}, {}};
    std::vector<const Frame*> own;
    for (const Frame& frame : frames) {
      if (frame.camera != camera || !path.span().contains(middle_time(frame, bundle.camera)))
        continue;
      own.push_back(&frame);
      bundle.shots.push_back(shot_of(frame, bundle.camera, path));
    }
    for (const Track& track : tracks_through(own)) {
      const std::optional<Triangulation> found =
          track.size() < kLeastLandmarkViews ? std::nullopt : triangulate(bundle, track);
      if (!found || found->error > kMostLandmarkError ||
          found->nearness_sigma > kMostLandmarkRangeSigma * found->landmark.nearness)
        continue;
      points.push_back(
          {found->landmark.position(), own[track[0].shot]->stamp, 0, static_cast<uint8_t>(camera)});
    }
  }
  return points;
}

}  // namespace packmap
