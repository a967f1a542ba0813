#pragma once

#include "core/measurements.h"
#include "packmap/rig.h"
#include "work/stage_run.h"

namespace packmap {

/// The front end of a work folder, which the later stages have to suit.
struct FrontEnd {
  Method method = Method::kAuto;
  size_t level_laser = 0;  ///< of the planar method

  [[nodiscard]] bool is_planar() const { return method == Method::kPlanar; }
  [[nodiscard]] bool tracks_with(const Rig& rig, size_t scanner) const;
};

/// Resolves `auto`, and refuses a method that the rig cannot serve, naming one that it can.
FrontEnd choose_front_end(Method wanted, const Rig& rig, std::span<const ImuSample> imu,
                          StageRun& run);

/// Both take the odometry's folder of details.
void write_front_end(const Path& details, const FrontEnd& front_end);
FrontEnd read_front_end(const Path& details);

}  // namespace packmap
