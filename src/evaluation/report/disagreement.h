#pragma once

#include "evaluation/report/evidence.h"

namespace packmap {

/// A stretch of the walk whose views contradict the rest of the map.
struct Disagreement {
  TimeRange range;
  ViewAgreement worst;
  /// Its beams pass through lasting surfaces, so it is off by more than gaps can measure.
  bool is_broken = false;
};

/// The worst first.
std::vector<Disagreement> find_disagreements(const Evidence& evidence);

/// In m. How far views of one surface lie apart where none is at fault; empty if none was compared.
std::optional<double> usual_gap(const Evidence& evidence);

/// Of the views, those in which enough could be compared.
double compared_ratio(const Evidence& evidence);

}  // namespace packmap
