#include "pipeline/stages/quick_look.h"

#include "common/base/statistics.h"
#include "common/geometry/random.h"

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
    EvenChance chance;
    std::erase_if(beams, [&](const Beam&) { return chance.next() >= ratio; });
  }
}

}  // namespace packmap
