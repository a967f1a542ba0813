#pragma once

#include "common/results/control_point.h"
#include "io/files/files.h"

namespace packmap {

/// Reads control_points.csv, with a header or as PNEZD without one, into metres. A time may count
/// from the start of `walk`, and must lie in it. `crs` is that of points that name none.
ControlSurvey read_control_points(const Path& path, TimeRange walk, const std::string& crs = "");

/// A length that was taped between two points, and where they were picked in the cloud.
struct TapedLength {
  std::string name;
  double length = 0;
  Vector3d from;
  Vector3d to;
};

struct TapedLengths {
  std::vector<TapedLength> lengths;
  std::optional<std::string> total;  ///< the name of a row that only adds up those above it
};

TapedLengths read_taped_lengths(const Path& path);

}  // namespace packmap
