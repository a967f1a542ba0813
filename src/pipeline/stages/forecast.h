#pragma once

#include "io/intake/intake.h"
#include "packmap/stages.h"

namespace packmap {

/// Tells a listener how large the run will be, as soon as the recording shows it.
class Forecaster {
 public:
  Forecaster(Path work, const ImportOptions& options, const RunControl& control);

  /// Passes the progress of reading on, and extrapolates once enough is read. `rig` may be empty.
  [[nodiscard]] Progress watching(const Path& recording, Intake& intake, const Rig& rig,
                                  const Progress& reading) const;
  /// For a log that is all written, and cropped already.
  void conclude(const IntakeVolume& volume, const Rig& rig) const;

 private:
  void tell(const IntakeVolume& volume, const Rig& rig) const;

  Path work_;
  RecordingCrop crop_;
  std::function<void(const Forecast&)> listener_;
};

/// The intake's returns within the crop, with the points of the rig's depth cameras.
uint64_t count_returns(const Intake& intake, const Rig& rig);

}  // namespace packmap
