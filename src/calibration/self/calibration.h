#pragma once

#include "optimization/batch/refinement.h"
#include "sensors/scan_source.h"

namespace packmap {

struct Calibration {
  Rig rig;
  std::vector<TimeRange> windows;
  std::vector<ScannerFit> scanners;
  std::vector<CameraFit> cameras;
  /// The given rig, with the orientations that had to be searched for.
  Rig prior;

  /// Whether the motion hid one of a scanner's values, from the first to this scanner_index.
  [[nodiscard]] bool hides_any_up_to(int last) const {
    return std::ranges::any_of(scanners, [last](const ScannerFit& fit) {
      return !fit.unobservable.empty() && std::ranges::min(fit.unobservable) <= last;
    });
  }
};

struct CalibrationInput {
  const ScanSource& scans;
  std::span<const ImuSample> imu;
  const Rig& given;  ///< has an IMU and a scanner or a camera
  TimeRange whole;
  FrameLog frames;
};

/// A sensor that is found this far from its given orientation was not known at all.
constexpr double kUnknownExtrinsicRotation = radians(20);

/// The prior for a calibrated rig that came without one: the given rig, without what that shows to
/// be plainly wrong.
Rig without_plain_errors(Rig given, const Rig& calibrated);

/// Finds the rig from rough values and the most informative windows of an ordinary walk. Throws
/// DataError, with the scanner's name, if one cannot be made to fit.
Calibration calibrate(const CalibrationInput& input, const Progress& progress = {});

}  // namespace packmap
