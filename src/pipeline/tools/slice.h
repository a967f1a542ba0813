#pragma once

#include "packmap/stages.h"
#include "pipeline/work/option.h"

namespace packmap {

struct SliceOptions {
  std::filesystem::path output;
  int storey = 1;
  std::optional<std::array<double, 1>> height_m;
  std::optional<std::array<double, 4>> line;  ///< x and y of both its ends
  double depth_m = 0.1;
  double pixel_m = 0.01;
  bool building_axes = false;
};

OptionTable options_of(SliceOptions& options);
/// A PNG with its world file, or a storey's plan as DXF or SVG.
StageReport run_slice(const std::filesystem::path& work, const SliceOptions& options,
                      const RunControl& control);

}  // namespace packmap
