#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>

#include "common/geometry/rotation.h"
#include "packmap/rig.h"

// What a camera's calibration means, for every estimator that uses or changes it.

namespace packmap {

/// Where each quantity sits in a step of a camera's calibration.
namespace camera_index {
constexpr int kRotation = 0;  ///< about the body's axes
constexpr int kTranslation = 3;
constexpr int kTimeOffset = 6;
constexpr int kReadoutTime = 7;
constexpr int kZoom = 8;    ///< the logarithm of a factor on both focal lengths
constexpr int kAspect = 9;  ///< the same, on fx alone
constexpr int kCentre = 10;
constexpr int kRadial = 12;  ///< the first two distortion terms
constexpr int kCount = 14;
constexpr int kLensCount = kCount - kZoom;
}  // namespace camera_index

using CameraVector = Eigen::Matrix<double, camera_index::kCount, 1>;

constexpr std::array<std::string_view, camera_index::kCount> kCameraParameterNames = {
    "rotation about x",
    "rotation about y",
    "rotation about z",
    "translation x",
    "translation y",
    "translation z",
    "time_offset",
    "readout_time",
    "zoom",
    "aspect",
    "cx",
    "cy",
    "k1",
    "k2"};

struct CameraSigmas {
  double rotation = 0;
  double translation = 0;
  double time_offset = 0;
  double readout_time = 0;
  /// In multiples of what a lens is off after a poor calibration with a chessboard.
  double lens = 0;

  [[nodiscard]] CameraVector vector() const;
};

constexpr CameraSigmas kCalibratedCameraSigmas{.rotation = radians(0.1),
                                               .translation = 0.005,
                                               .time_offset = 5e-4,
                                               .readout_time = 5e-4,
                                               .lens = 0.1};

/// Whether the intrinsics are complete. Drivers publish zeros for a camera that was never
/// calibrated.
bool has_lens(const Camera& camera);

void apply_step(Camera& camera, const CameraVector& step);

/// The step that leads from one calibration to the other.
CameraVector local_coordinates(const Camera& from, const Camera& to);

/// How much of the read-out time lies between the middle row and this pixel's.
inline double readout_ratio(const Camera& camera, const Vector2f& pixel) {
  return (pixel.y() + 0.5) / camera.resolution.y() - 0.5;
}

struct Projection {
  Vector2d pixel;
  Eigen::Matrix<double, 2, 3> jacobian_point;
  Eigen::Matrix<double, 2, camera_index::kLensCount> jacobian_lens;
};

/// Of a point in the camera's frame, for any model. Empty if the model has no pixel for it.
std::optional<Projection> project(const Camera& camera, const Vector3d& point);

/// The unit vector that a pixel looks along. Empty outside the lens's image.
std::optional<Vector3d> bearing_of(const Camera& camera, const Vector2d& pixel);

/// Pixels per radian in the middle of the image.
double focal_length(const Camera& camera);

inline bool has_colour(const Rig& rig) {
  return !std::ranges::all_of(rig.cameras, &Camera::is_depth_only);
}

}  // namespace packmap
