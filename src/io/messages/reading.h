#pragma once

#include <variant>

#include "common/results/gnss_fix.h"
#include "packmap/rig.h"
#include "sensors/measurements.h"

namespace packmap {

/// A laser scan as its driver wrote it, with its own marks for no return.
struct RawScan : LaserScan {
  float range_min = 0;
  float range_max = std::numeric_limits<float>::infinity();
};

/// A 3D scan as its driver wrote it. The points' delays are not set yet.
struct RawCloud : LidarScan {
  /// One per point, in the driver's own unit and from its own origin; empty if it gives none.
  std::vector<double> times;
  size_t dropped_points = 0;  ///< at first, those that the lidar tags as noise
};

/// Where one named frame sits in another, as tf and URDF tell it.
struct FrameLink {
  std::string parent;
  std::string child;
  Pose parent_from_child;
  std::string joint;                 ///< empty if it is fixed
  Vector3d axis = Vector3d::Zero();  ///< of a joint that turns, in the child's frame
};

struct Transforms {
  std::vector<FrameLink> links;
};

/// What a driver says of a camera's lens.
struct CameraInfo {
  Camera raw;                     ///< of whole images as the sensor takes them
  std::vector<double> rectified;  ///< fx, fy, cx, cy; empty if it gives none
  Eigen::Array2d binning;
  Eigen::Array2d window_corner;
  Eigen::Array2d window_size;
  std::string unknown_model;  ///< names a distortion that packmap cannot undo
};

/// A packet or a text that means something only together with others.
struct Blob {
  std::string bytes;
};

/// One decoded message.
struct Reading {
  using Value = std::variant<ImuSample, RawScan, RawCloud, Image, PressureSample, WheelOdometry,
                             MountAngle, GnssFix, Transforms, CameraInfo, Blob>;

  std::string frame;
  Value value;
  std::string device;  ///< if the message names one within its frame
};

}  // namespace packmap
