#pragma once

#include "core/camera_model.h"
#include "core/scanner_model.h"
#include "formats/yaml_value.h"
#include "packmap/rig.h"

namespace packmap {

/// A camera that is on no rig.
Camera parse_lens(const YamlValue& map);

Rig parse_rig(const YamlValue& file);
inline Rig read_rig(const Path& path) { return parse_rig(YamlValue::load(path)); }

/// `scanner_sigmas` is empty, or has the standard deviations of each laser's calibration.
std::string format_rig(const Rig& rig, const std::vector<ScannerVector>& scanner_sigmas = {},
                       const std::vector<CameraVector>& camera_sigmas = {});

}  // namespace packmap
