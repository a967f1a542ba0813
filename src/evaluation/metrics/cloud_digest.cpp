#include "evaluation/metrics/cloud_digest.h"

namespace packmap {

void CloudDigest::add(std::span<const Vector3d> points) {
  for (const Vector3d& point : points) {
    if (!origin_ && !point.allFinite()) continue;
    if (!origin_) origin_ = point.array().round();
    const Vector3d local = point - *origin_;
    if (!(local.squaredNorm() < square(1e6))) continue;
    cells_.at(local).add(local);
    ++count_;
    if (count_ <= sample_size_ || count_ == next_sampled_) offer_to_sample(local);
  }
}

void CloudDigest::offer_to_sample(const Vector3d& local) {
  // Reservoir sampling: every point has the same chance, however many follow. Li's form draws how
  // many to pass over, and so needs no random number for each.
  if (count_ <= sample_size_) sample_.push_back(local);
  if (count_ != next_sampled_) return;
  if (count_ > sample_size_) sample_[random_.index(sample_size_)] = local;
  chance_ *= std::pow(1 - random_.uniform(), 1 / static_cast<double>(sample_size_));
  next_sampled_ += 1 + static_cast<size_t>(
                           std::min(std::log(1 - random_.uniform()) / std::log1p(-chance_), 1e15));
}

}  // namespace packmap
