#pragma once

#include "io/files/yaml_value.h"
#include "packmap/files.h"
#include "packmap/rig.h"
#include "sensors/camera_model.h"
#include "sensors/scanner_model.h"

namespace packmap {

/// A camera that is on no rig.
Camera parse_lens(const YamlValue& map);

Rig parse_rig(const YamlValue& file);

/// `scanner_sigmas` is empty, or has the standard deviations of each laser's calibration.
std::string format_rig(const Rig& rig, const std::vector<ScannerVector>& scanner_sigmas = {},
                       const std::vector<CameraVector>& camera_sigmas = {});

}  // namespace packmap
