#pragma once

#include "adjustment/refinement.h"
#include "core/scan_source.h"

namespace packmap {

struct Calibration {
  Rig rig;
  TimeRange stretch;
  std::vector<ScannerFit> lasers;
  std::vector<CameraFit> cameras;
};

struct CalibrationInput {
  const ScanSource& scans;
  std::span<const ImuSample> imu;
  const Rig& given;  ///< has an IMU and a scanner or a camera
  TimeRange whole;
  FrameLog frames;
};

/// Finds the lasers' calibration from rough values and a stretch of an ordinary walk: the filter
/// brings it near, and the adjustment finishes. Throws DataError, with the laser's name, if one
/// cannot be made to fit.
Calibration calibrate(const CalibrationInput& input, Duration stretch_length,
                      const Progress& progress = {});

}  // namespace packmap
