#include "odometry/ekf/camera_update.h"

#include <Eigen/LU>

#include <utility>
#include "features/visual/sight.h"

namespace packmap {
namespace {

constexpr Duration kMinFrameStep = std::chrono::milliseconds(90);
constexpr size_t kFramesPerUpdate = 3;
constexpr size_t kMinViews = 3;
constexpr int kMaxRelinearizations = 8;
// The squared length of a step, in standard deviations of what the tracks tell.
constexpr double kSettledChiSquare = 100;

/// Linearises anew where the update would lead, until that changes little. The equations are about
/// the bundle as given.
BundleEquations iterate(const Bundle& bundle, const MatrixXd& covariance) {
  const MatrixXd identity = MatrixXd::Identity(bundle.size(), bundle.size());
  VectorXd step = VectorXd::Zero(bundle.size());
  for (int i = 0;; ++i) {
    Bundle moved = bundle;
    moved.apply_step(step);
    BundleEquations equations = linearize(moved);
    equations.gradient -= equations.hessian * step;
    const VectorXd change =
        -covariance *
            (identity + equations.hessian * covariance).partialPivLu().solve(equations.gradient) -
        step;
    if (i == kMaxRelinearizations || change.dot(equations.hessian * change) < kSettledChiSquare)
      return equations;
    step += change;
  }
}

}  // namespace

CameraUpdate::CameraUpdate(const std::vector<Camera>& cameras, const CameraSigmas& sigmas,
                           FilterState& state)
    : windows_(cameras.size()) {
  for (const Camera& camera : cameras) state.add_camera(camera, sigmas.vector());
}

bool CameraUpdate::wants(const Frame& frame) const {
  return frame.camera < windows_.size() &&
         frame.stamp >= windows_[frame.camera].last_stamp + kMinFrameStep;
}

std::vector<MatchCount> CameraUpdate::matches() const {
  std::vector<MatchCount> counts(windows_.size());
  std::ranges::transform(windows_, counts.begin(), &Window::matches);
  return counts;
}

/// Those that have ended, and those whose first clone will be gone by the next update.
std::vector<Track> CameraUpdate::Window::take_due_tracks() {
  std::vector<Track> due;
  for (auto& [number, track] : tracks) {
    const bool has_ended = track.back().clone + 1 < frames;
    if (!has_ended && track.front().clone + FilterCamera::kClones >= frames + kFramesPerUpdate)
      continue;
    Track finished = std::exchange(track, has_ended ? Track() : Track{track.back()});
    for (View& view : finished) view.clone %= FilterCamera::kClones;
    if (finished.size() >= kMinViews) due.push_back(std::move(finished));
  }
  std::erase_if(tracks, [](const auto& entry) { return entry.second.empty(); });
  return due;
}

void CameraUpdate::apply(const Frame& frame, const Vector3d& gyro, FilterState& state,
                         DegeneracyMonitor& degeneracy) {
  Window& window = windows_[frame.camera];
  const InertialState& body = state.body();
  const size_t slot = window.frames % FilterCamera::kClones;
  state.clone_pose(frame.camera, slot);
  window.clones[slot] = {{body.world_from_body, body.velocity,
                          body.world_from_body.rotation * (gyro - body.gyro_bias)},
                         to_seconds(body.time - frame.stamp)};
  for (const Feature& feature : frame.features)
    window.tracks[feature.track].push_back({window.frames, feature});
  window.last_stamp = frame.stamp;
  if (++window.frames % kFramesPerUpdate != 0) return;

  const FilterCamera& camera = state.cameras()[frame.camera];
  Bundle bundle{
      camera.camera, {window.clones.begin(), window.clones.end()}, window.take_due_tracks()};
  if (bundle.tracks.size() < kMinTracksToSee) return;
  for (size_t i = 0; i < bundle.clones.size(); ++i)
    bundle.clones[i].body.world_from_body = camera.clones[i];
  StateSubspace subspace{.jacobian_state = MatrixXd::Identity(bundle.size(), bundle.size())};
  subspace.append(state.index_of_camera(frame.camera), FilterCamera::kSize);
  const BundleEquations equations = iterate(bundle, state.covariance(subspace.indices));
  window.matches.tried += equations.count.tried;
  if (!equations.fits()) return;
  const size_t dropped = state.dropped_updates();
  state.update(subspace, equations.hessian, equations.gradient);
  if (state.dropped_updates() > dropped) return;
  window.matches.matched += equations.count.matched;
  degeneracy.add_constraint(Matrix3d::Identity(), Matrix3d::Identity());
}

}  // namespace packmap
