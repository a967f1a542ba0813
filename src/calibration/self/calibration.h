#pragma once

#include "optimization/batch/refinement.h"
#include "sensors/scan_source.h"

namespace packmap {

/// Another way in which a rig or an IMU may have been meant.
struct Misreading {
  Rig rig;
  std::string cause;  ///< in a user's words
  /// The data points to it, so it is tried even if the given rig fits fairly.
  bool is_indicated = false;
};

struct Calibration {
  Rig rig;
  std::vector<TimeRange> windows;
  std::vector<ScannerFit> scanners;
  std::vector<CameraFit> cameras;
  /// The given rig, with the orientations that had to be searched for.
  Rig prior;
  std::optional<double> bend_sigma;  ///< the non-planarity of the surfaces, in metres
  std::string misreading;  ///< the cause of the one that fits; empty if the given rig does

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
  std::vector<Misreading> misreadings;
};

/// A sensor that is found this far from its given orientation was not known at all.
constexpr double kUnknownExtrinsicRotation = radians(20);

/// In s. That a shorter recording does not fit says nothing of its rig.
constexpr double kShortestTellingWalk = 10;

/// The prior for a calibrated rig that came without one: the given rig, without what that shows to
/// be plainly wrong.
Rig without_plain_errors(Rig given, const Rig& calibrated);

enum class Windows { kFirst, kUntilSure };

/// Work that needs only the calibration from the first window, and runs beside the further ones.
using WithFirstCalibration = std::function<void(const Calibration&)>;

/// Finds the rig from rough values and the most informative windows of an ordinary walk. Throws
/// DataError, with the scanner's name, if one cannot be made to fit.
Calibration calibrate(const CalibrationInput& input, const Progress& progress = {},
                      Windows windows = Windows::kUntilSure,
                      const WithFirstCalibration& meanwhile = {});

}  // namespace packmap
