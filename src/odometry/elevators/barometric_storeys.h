#pragma once

#include "common/results/storey_visit.h"
#include "sensors/measurements.h"

namespace packmap {

/// The stays between stairs and lifts, grouped into storeys by Corso's Chinese-restaurant mixture.
/// What the pressure does within a stay is put down to the weather.
std::vector<StoreyVisit> find_storey_visits(std::span<const PressureSample> samples);

}  // namespace packmap
