#include "evaluation/cloud_digest.h"

namespace packmap {

void CloudDigest::add(const Vector3d& point) {
  if (!point.allFinite()) return;
  if (!origin_) origin_ = point.array().round();
  const Vector3d local = point - *origin_;
  if (local.norm() > 1e6) return;
  cells_.at(local).add(local);
  // Reservoir sampling: every point has the same chance, however many follow.
  if (++count_ <= sample_size_) {
    sample_.push_back(local);
  } else if (const size_t place = random_.index(count_); place < sample_size_) {
    sample_[place] = local;
  }
}

}  // namespace packmap
