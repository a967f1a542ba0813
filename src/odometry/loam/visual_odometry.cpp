#include "odometry/loam/visual_odometry.h"

#include <Eigen/Cholesky>
#include <deque>
#include <map>

#include "common/base/statistics.h"
#include "features/visual/bundle.h"
#include "features/visual/sight.h"
#include "odometry/loam/recent_points.h"
#include "registration/degeneracy_guard.h"

namespace packmap {
namespace {

constexpr int kFrameSteps = 10;
constexpr size_t kWindowFrames = 6;
constexpr double kWindowStepSigma = 0.02;  // in metres and in radians
constexpr double kMinBearingError = 0.002;
constexpr double kMaxBearingError = 0.01;
constexpr double kMaxTriangulationError = 0.1;  // as a fraction of the range

// A feature without a range may be anywhere on its ray. Taken as far, it tells mostly the rotation.
constexpr double kUnknownRange = 20;

// A sweep's ends reach beyond the frames next to it.
constexpr Duration kCoverSlack = std::chrono::milliseconds(60);

/// A feature of the last frame, in the world, and where the new frame sees it.
struct FeatureCorrespondence {
  Vector3d point;
  bool has_range = false;
  Vector3d bearing;
};

class VisualOdometry {
 public:
  explicit VisualOdometry(const Camera& camera) : camera_(camera) {}

  void add(const Frame& frame, std::span<const Sweep> sweeps, const Rig& rig) {
    const Time now = middle_time(frame, camera_);
    Pose pose = pose_at(now);
    if (!poses_.empty() && move_to_fit(frame, pose)) note_sight({poses_.back().time, now});
    poses_.push_back({now, pose});
    for (const Sweep& sweep : sweeps) {
      const Scanner& scanner = rig.scanners[sweep.scanner];
      points_.add(sweep, scanner, {sweep, scanner, [this](Time time) { return pose_at(time); }});
    }
    window_.push_back(points_.with_ranges(frame, camera_, pose));
    if (window_.size() > kWindowFrames) window_.pop_front();
    adjust_window();
  }

  VisualPath finish() {
    for (const auto& [time, pose] : poses_) result_.path.append(time, pose);
    return std::move(result_);
  }

 private:
  /// Along the line through the last two poses.
  [[nodiscard]] BodyMotion motion_at(size_t index) const {
    if (index == 0) return {poses_[0].world_from_body};
    const Vector6d rate =
        local_coordinates(poses_[index - 1].world_from_body, poses_[index].world_from_body) /
        to_seconds(poses_[index].time - poses_[index - 1].time);
    return {poses_[index].world_from_body, rate.tail<3>(), rate.head<3>()};
  }

  [[nodiscard]] Pose pose_at(Time time) const {
    if (poses_.empty()) return {};
    return motion_at(poses_.size() - 1)
        .after(std::clamp(to_seconds(time - poses_.back().time), -0.5, 0.5))
        .world_from_body;
  }

  void note_sight(TimeRange range) {
    std::vector<TimeRange>& sighted = result_.sighted;
    if (sighted.empty() || sighted.back().end != range.begin) sighted.push_back(range);
    sighted.back().end = range.end;
  }

  [[nodiscard]] std::vector<FeatureCorrespondence> pairs_with(const Frame& frame) const {
    const Pose last = poses_.back().world_from_body * camera_.body_from_sensor;
    std::vector<FeatureCorrespondence> pairs;
    for (const Feature& old : window_.back().features) {
      const auto now = std::ranges::lower_bound(frame.features, old.track, {}, &Feature::track);
      if (now == frame.features.end() || now->track != old.track) continue;
      const auto from = bearing_of(camera_, old.pixel.cast<double>());
      const auto to = bearing_of(camera_, now->pixel.cast<double>());
      if (!from || !to) continue;
      const auto triangulated = triangulated_.find(old.track);
      const double range = old.range > 0 || triangulated == triangulated_.end()
                               ? old.range
                               : (triangulated->second - last.translation).norm();
      pairs.push_back({last * ((range > 0 ? range : kUnknownRange) * *from), range > 0, *to});
    }
    return pairs;
  }

  /// A feature with a range gives two residuals (Zhang, eq. 3.3 and 3.4); one without gives the
  /// epipolar residual (eq. 3.6). `usual_error` is an angle, and is replaced by the one found.
  [[nodiscard]] RigidLinearSystem frame_equations(std::span<const FeatureCorrespondence> pairs,
                                                  const Pose& body, double& usual_error) const {
    const Pose camera = body * camera_.body_from_sensor;
    const Vector3d baseline =
        camera.translation - poses_.back().world_from_body * camera_.body_from_sensor.translation;
    RigidLinearSystem equations;
    std::vector<double> errors;
    for (const FeatureCorrespondence& pair : pairs) {
      const Vector3d ray = camera.rotation * pair.bearing;
      const Vector3d offset = camera.translation - pair.point;
      const Vector3d across = baseline.cross(ray).norm() > 1e-6 ? baseline.cross(ray).normalized()
                                                                : ray.unitOrthogonal();
      const Vector3d along = pair.has_range ? ray.cross(across) : Vector3d::Zero();
      errors.push_back(std::hypot(across.dot(offset), along.dot(offset)) / offset.norm());
      const double weight =
          1 / (offset.squaredNorm() * (1 + square(errors.back() / (2 * usual_error))));
      equations.add(pair.point - body.translation, across, across.dot(offset), weight);
      if (pair.has_range)
        equations.add(pair.point - body.translation, along, along.dot(offset), weight);
    }
    usual_error = std::max(median(errors), kMinBearingError);
    return equations;
  }

  /// Leaves the prediction in the directions that the features do not tell. Returns whether they
  /// tell all.
  bool move_to_fit(const Frame& frame, Pose& body) const {
    const std::vector<FeatureCorrespondence> pairs = pairs_with(frame);
    if (static_cast<size_t>(std::ranges::count(pairs, true, &FeatureCorrespondence::has_range)) <
        kMinTracksToSee)
      return false;
    double usual_error = 1;
    Pose moved = body;
    RigidLinearSystem::Solution solution;
    for (int i = 0; i < kFrameSteps; ++i) {
      solution = frame_equations(pairs, moved, usual_error).solve_guarded();
      moved = retract(moved, solution.step);
    }
    if (usual_error > kMaxBearingError) return false;
    body = moved;
    return solution.degenerate.cols() <= 1;
  }

  void adjust_window() {
    const size_t first = poses_.size() - window_.size();
    Bundle bundle{camera_, std::vector<CameraClone>(window_.size()), {}};
    std::vector<const Frame*> frames(window_.size());
    for (size_t i = 0; i < window_.size(); ++i) {
      frames[i] = &window_[i];
      bundle.clones[i] = {motion_at(first + i), camera_.time_offset};
    }
    bundle.tracks = tracks_through(frames);
    triangulated_.clear();
    const BundleEquations sums = linearize(bundle);
    if (!sums.fits()) return;
    const Eigen::Index free = bundle.size() - Bundle::index_of(1);
    const MatrixXd hessian = sums.hessian.bottomRightCorner(free, free) +
                             MatrixXd::Identity(free, free) / square(kWindowStepSigma);
    VectorXd step = VectorXd::Zero(bundle.size());
    step.tail(free) = -hessian.llt().solve(sums.gradient.tail(free));
    bundle.apply_step(step);
    for (size_t i = 0; i < window_.size(); ++i)
      poses_[first + i].world_from_body = bundle.clones[i].body.world_from_body;
    for (const Track& track : bundle.tracks) {
      const std::optional<Triangulation> found =
          track.back().feature.range > 0 ? std::nullopt : triangulate(bundle, track);
      if (found &&
          found->inverse_depth_sigma < kMaxTriangulationError * found->landmark.inverse_depth)
        triangulated_[track.back().feature.track] = found->landmark.position();
    }
  }

  const Camera& camera_;
  std::vector<TimedPose> poses_;
  std::deque<Frame> window_;
  std::map<uint32_t, Vector3d> triangulated_;
  RecentPoints points_;
  VisualPath result_;
};

size_t richest_camera(const FrameLog& frames, const Rig& rig) {
  std::vector<size_t> features(rig.cameras.size());
  for (const Frame& frame : frames) features[frame.camera] += frame.features.size();
  return std::ranges::max_element(features) - features.begin();
}

}  // namespace

bool VisualPath::covers(TimeRange range) const {
  const auto stretch =
      std::ranges::lower_bound(sighted, range.end - kCoverSlack, {}, &TimeRange::end);
  return stretch != sighted.end() && stretch->begin - kCoverSlack <= range.begin;
}

VisualPath run_visual_odometry(const Observations& seen, const Rig& rig) {
  if (seen.frames.empty()) return {};
  const size_t camera = richest_camera(seen.frames, rig);
  VisualOdometry odometry(rig.cameras[camera]);
  auto sweep = seen.sweeps.begin();
  Time last_stamp = Time::min();
  for (const Frame& frame : seen.frames) {
    if (frame.camera != camera || frame.stamp <= last_stamp) continue;
    last_stamp = frame.stamp;
    const Time reach = middle_time(frame, rig.cameras[camera]) + kCoverSlack / 3;
    const auto first = sweep;
    while (sweep != seen.sweeps.end() && middle_time(*sweep, rig.scanners[sweep->scanner]) <= reach)
      ++sweep;
    odometry.add(frame, {first, sweep}, rig);
  }
  return odometry.finish();
}

}  // namespace packmap
