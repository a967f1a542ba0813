#include "evaluation/metrics/cloud_digest.h"
#include "common/base/parallel.h"

namespace packmap {

void CloudDigest::add(std::span<const Vector3d> points) {
  std::vector<Vector3d> locals;
  locals.reserve(points.size());
  for (const Vector3d& point : points) {
    if (!origin_ && !point.allFinite()) continue;
    if (!origin_) origin_ = point.array().round();
    if ((point - *origin_).squaredNorm() < square(1e6)) locals.emplace_back(point - *origin_);
  }
  const auto sum_up = [&] {
    cells_.update_each(
        locals.size(), [&](size_t i) { return cells_.voxel_of(locals[i]); },
        [&](size_t i, Moments& cell) { cell.add(locals[i]); });
  };
  run_both(sum_up, [&] {
    for (const Vector3d& local : locals) {
      ++count_;
      if (count_ <= sample_size_ || count_ == next_sampled_) offer_to_sample(local);
    }
  });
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
