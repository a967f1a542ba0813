#include "features/visual/landmarks.h"

#include "features/visual/bundle.h"

namespace packmap {
namespace {

constexpr size_t kMinLandmarkViews = 4;
constexpr double kMaxLandmarkError = 2;          // squared pixels
constexpr double kMaxLandmarkRangeSigma = 0.05;  // as a fraction of the range
constexpr Duration kCloneRateTime = std::chrono::milliseconds(20);

CameraClone clone_of(const Frame& frame, const Camera& camera, const Trajectory& path) {
  const Time time = middle_time(frame, camera);
  const Vector6d rate =
      local_coordinates(path.at(time), path.at(time + kCloneRateTime)) / to_seconds(kCloneRateTime);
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
      bundle.clones.push_back(clone_of(frame, bundle.camera, path));
    }
    for (const Track& track : tracks_through(own)) {
      const std::optional<Triangulation> found =
          track.size() < kMinLandmarkViews ? std::nullopt : triangulate(bundle, track);
      if (!found || found->error > kMaxLandmarkError ||
          found->inverse_depth_sigma > kMaxLandmarkRangeSigma * found->landmark.inverse_depth)
        continue;
      points.push_back({found->landmark.position(), own[track[0].clone]->stamp, 0,
                        static_cast<uint8_t>(camera)});
    }
  }
  return points;
}

}  // namespace packmap
