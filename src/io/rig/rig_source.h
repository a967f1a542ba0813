#pragma once

#include "io/files/yaml_value.h"
#include "io/messages/reading.h"
#include "packmap/rig.h"

namespace packmap {

/// What a user's file says of the rig. Only our own format says all; the recording tells the rest.
struct RigSource {
  std::optional<Rig> whole;
  std::vector<FrameLink> links;
  std::optional<Imu> imu;
  std::vector<Camera> cameras;
};

/// Takes packmap's YAML, Kalibr's, or a URDF file, and tells them by their content.
RigSource read_rig_source(const Path& path);

/// The joints of a robot at their zero position.
std::vector<FrameLink> read_urdf(const Path& path);

bool is_kalibr(const YamlValue& file);
/// A chain of cameras or an IMU. The IMU's file is read too if it lies beside a chain's, named as
/// Kalibr or OpenVINS name it.
RigSource read_kalibr(const YamlValue& file);

}  // namespace packmap
