#include "odometry/loam/recent_points.h"

#include "features/visual/feature_ranges.h"

namespace packmap {
namespace {

// Older points may be hidden by now.
constexpr size_t kRecentSweeps = 5;

}  // namespace

void RecentPoints::add(const Sweep& sweep, const Scanner& scanner, const SweepMotion& motion) {
  // One depth image covers the view by itself.
  if (scanner.kind == ScannerKind::kDepthCamera) sweeps_.clear();
  if (sweeps_.size() == kRecentSweeps) sweeps_.pop_front();
  std::ranges::transform(sweep.beams, sweeps_.emplace_back(sweep.beams.size()).begin(),
                         [&](const Beam& beam) { return motion.deskew(beam).point(); });
}

Frame RecentPoints::with_ranges(Frame frame, const Camera& camera, const Pose& body) const {
  const Pose into_camera = (body * camera.body_from_sensor).inverse();
  std::vector<Vector3d> points;
  for (const std::vector<Vector3d>& sweep : sweeps_)
    std::ranges::transform(sweep, std::back_inserter(points),
                           [&](const Vector3d& point) { return into_camera * point; });
  assign_ranges(frame.features, camera, points);
  return frame;
}

}  // namespace packmap
