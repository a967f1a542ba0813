#include "pipeline/stages/quick_look.h"

#include "common/base/statistics.h"

namespace packmap {

void thin_near_sweeps(std::span<Sweep> sweeps, const Rig& rig) {
  constexpr double kOpenRange = 9;  // m
  constexpr double kLeastRatio = 0.2;
  for (Sweep& sweep : sweeps) {
    if (!rig.scanners[sweep.scanner].is_3d()) continue;
    std::vector<Beam>& beams = sweep.beams;
    std::vector<double> ranges;
    for (size_t i = 0; i < beams.size(); i += 7) ranges.push_back(beams[i].range);
    // The density of points on a surface falls with the square of the range.
    const double ratio = std::clamp(square(median(ranges) / kOpenRange), kLeastRatio, 1.0);
    // A golden-ratio sequence has no period, so it cannot alias with the rings.
    uint32_t chance = 0;
    std::erase_if(beams, [&](const Beam&) { return (chance += 0x9E3779B9) * 0x1p-32 >= ratio; });
  }
}

}  // namespace packmap
