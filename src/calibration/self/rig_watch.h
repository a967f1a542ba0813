#pragma once

#include "calibration/self/calibration.h"

namespace packmap {

/// Whether the whole walk shows that no sensor moved. If it does, `with_changes` would find none.
bool shows_a_steady_rig(const Calibration& found, const CalibrationInput& input,
                        const Progress& progress = {});

/// Follows the sensors through the whole walk, and gives those that moved their changes. Their
/// stated values become those at the start. A sensor that has changes already keeps them.
Rig with_changes(const Calibration& found, const CalibrationInput& input,
                 const Progress& progress = {});

/// Changes that lie outside this walk are those of another. They only tell how the sensor stands
/// now. The drift of its clock in another walk tells nothing.
Rig without_foreign_changes(Rig rig, TimeRange walk);

}  // namespace packmap
