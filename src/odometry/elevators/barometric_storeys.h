#pragma once

#include "common/results/storey_visit.h"
#include "sensors/measurements.h"

namespace packmap {

struct BarometerOptions {
  /// In m/s. Stairs climb at three times this, and the weather at a hundredth.
  double max_stay_rate = 0.085;
  /// In s. A shorter halt is part of a climb.
  double min_stay = 5;
  /// In s. A landing is no storey, unless the walk starts or ends on it.
  double max_landing_stay = 15;
  /// In m. Storeys lie at least this far apart.
  double landing_clearance = 2.3;
  /// In m. Doors and fans change the pressure by less.
  double min_climb = 1;
};

/// The stays between stairs and lifts, grouped into storeys by Corso's Chinese-restaurant mixture.
/// What the pressure does within a stay is put down to the weather.
std::vector<StoreyVisit> find_storey_visits(std::span<const PressureSample> recorded,
                                            const BarometerOptions& options = {});

}  // namespace packmap
