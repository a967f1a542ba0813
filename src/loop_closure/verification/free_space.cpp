#include "loop_closure/verification/free_space.h"

#include "common/base/statistics.h"

namespace packmap {
namespace {

constexpr size_t kSightLines = 2500;
// A line that only just passes behind a surface may have grazed it.
constexpr double kClearDepth = 0.12;
constexpr double kSurfelRadiusInVoxels = 0.4;

}  // namespace

Obstacles::Obstacles(const Submap& submap) : voxel_(submap.voxel_m), surfels_(submap.voxel_m) {
  for (const Surfel& surfel : submap.surfels) surfels_.at(surfel.position.cast<double>()) = &surfel;
}

template <class Visit>
void Obstacles::trace(const Vector3d& from, const Vector3d& to, const Visit& visit) const {
  const auto steps = static_cast<int>(2 * (to - from).norm() / voxel_);
  for (int step = 1; step < steps; ++step) {
    const Surfel* const* found = surfels_.find_at(from + (to - from) * step / steps);
    if (found == nullptr) continue;
    const Vector3d centre = (*found)->position.cast<double>();
    const double before = (*found)->normal.cast<double>().dot(from - centre);
    const double after = (*found)->normal.cast<double>().dot(to - centre);
    if (before * after > 0 || std::min(std::abs(before), std::abs(after)) < kClearDepth) continue;
    const Vector3d crossing = from + (to - from) * before / (before - after);
    if ((crossing - centre).norm() < kSurfelRadiusInVoxels * voxel_) visit(**found);
  }
}

void Obstacles::for_pierced(const Surfel& seen,
                            const std::function<void(const Surfel&)>& visit) const {
  trace(seen.viewpoint.cast<double>(), seen.position.cast<double>(), visit);
}

bool Obstacles::blocks(const Surfel& seen, const Pose& this_from_seen) const {
  bool is_blocked = false;
  trace(this_from_seen * seen.viewpoint.cast<double>(),
        this_from_seen * seen.position.cast<double>(), [&](const Surfel&) { is_blocked = true; });
  return is_blocked;
}

double Obstacles::blocked_ratio(const Submap& other, const Obstacles& own,
                                const Pose& this_from_other) const {
  const size_t lines = std::min(kSightLines, other.surfels.size());
  size_t blocked = 0;
  for (size_t i = 0; i < lines; ++i) {
    const Surfel& seen = other.surfels[i * other.surfels.size() / lines];
    if (blocks(seen, this_from_other) && !own.blocks(seen, {})) ++blocked;
  }
  return ratio_of(blocked, lines);
}

}  // namespace packmap
