#pragma once

#include <optional>
#include <span>
#include <vector>

#include "common/results/odometry.h"
#include "sensors/camera_model.h"
#include "sensors/scanner_model.h"
#include "sensors/tracks.h"

namespace packmap {

/// The body's motion at about the time of an image.
struct CameraClone {
  BodyMotion body;
  double delay = 0;  ///< seconds from the image's stamp to the time of `body`
};

struct View {
  size_t clone = 0;
  Feature feature;
};

/// The views of one spot, the oldest first.
using Track = std::vector<View>;

/// Some images of one camera, and what they share.
struct Bundle {
  Camera camera;
  std::vector<CameraClone> clones;
  std::vector<Track> tracks;

  /// Its variables are the camera's calibration, then a step of each clone's pose.
  static Eigen::Index index_of(size_t clone) {
    return camera_index::kCount + 6 * static_cast<Eigen::Index>(clone);
  }
  [[nodiscard]] Eigen::Index size() const { return index_of(clones.size()); }
  void apply_step(const VectorXd& step);
};

/// The tracks that at least two of these frames show. Frame i is clone i.
std::vector<Track> tracks_through(std::span<const Frame* const> frames);

/// The inverse-depth parameterisation of a point, which may lie at infinity.
struct Landmark {
  Vector3d origin;
  Matrix3d axes;  ///< two across the direction, then the direction
  double inverse_depth = 0;

  void apply_step(const Vector3d& step);
  [[nodiscard]] Vector3d position() const { return origin + axes.col(2) / inverse_depth; }
};

/// What is predicted less what was seen, in pixels: x, y, and the range if the view has one.
struct ViewResidual {
  Vector3d value;
  Matrix3d jacobian_landmark;
  Eigen::Matrix<double, 3, camera_index::kCount> jacobian_camera;
  Eigen::Matrix<double, 3, 6> jacobian_pose;
};

/// Empty if the landmark lies where the camera cannot see.
std::optional<ViewResidual> view_residual(const Camera& camera, const CameraClone& clone,
                                          const Feature& feature, const Landmark& landmark);

struct Triangulation {
  Landmark landmark;
  double error = 0;                ///< squared pixels for each degree of freedom
  double inverse_depth_sigma = 0;  ///< for one pixel of noise
};

/// Empty if no spot in front of the camera fits the track.
std::optional<Triangulation> triangulate(const Bundle& bundle, const Track& track);

/// What the tracks say of a bundle's variables, wherever their landmarks may lie.
struct BundleEquations {
  MatrixXd hessian;
  VectorXd gradient;
  MatchCount count;        ///< of the tracks
  double usual_error = 0;  ///< in pixels
  /// Twice the negative log-likelihood, for noise of the usual error's size.
  double cost = 0;

  /// Whether enough tracks agree with the poses for the equations to be trusted.
  [[nodiscard]] bool fits() const;
};

/// Marginalises the landmarks by the Schur complement, which equals the MSCKF's null-space
/// projection (Corso, eq. 4.44).
BundleEquations linearize(const Bundle& bundle);

}  // namespace packmap
