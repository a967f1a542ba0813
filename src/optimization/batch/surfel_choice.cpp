#include "optimization/batch/surfel_choice.h"

#include <map>

#include "common/base/parallel.h"
#include "common/geometry/random.h"
#include "common/results/sensor_fault.h"
#include "features/surfels/patch_map.h"
#include "features/surfels/sweep_extraction.h"
#include "sensors/deskew/sweep_motion.h"
#include "sensors/scan_source.h"

namespace packmap {
namespace {

constexpr Duration kSurfelBatch = std::chrono::seconds(3);
constexpr size_t kSeedReturns = 45'000;  // of a batch, from which surfels start
constexpr double kMinSeedReturns = 14;
constexpr double kMinSurfelFacing = 0.1;
constexpr double kMinSurfelNoiseFacing = 0.4;
// Points that cover a length evenly reach this many standard deviations from its middle.
constexpr double kHalfLengthInSpreads = 1.7;
// The quadric takes up most of a patch's roughness, and the rest averages out over its area.
constexpr double kBiasPerRoughness = 0.15;

/// A surfel while returns are gathered for it.
struct Seed {
  Plane plane;
  double roughness = 0;  ///< a standard deviation, about the plane
  double count = 0;      ///< of its returns in the batch at hand

  [[nodiscard]] bool holds(const Vector3d& point, const Vector3d& direction, double gate) const {
    return std::abs(plane.distance(point)) < gate + 2 * roughness &&
           plane.extent.contains(plane.along(point)) &&
           -plane.normal().dot(direction) > kMinSurfelFacing;
  }
};

Seed seed_of(const Patch& patch, double count) {
  Seed seed{.roughness = std::sqrt(patch.roughness), .count = count};
  const Vector3d v = patch.per_spread.row(1).normalized().cast<double>();
  const Vector2d half =
      kHalfLengthInSpreads * patch.per_spread.rowwise().norm().cwiseInverse().cast<double>();
  // Of a pole, it is the side that was seen.
  seed.plane.origin = patch.centre + 0.8 * patch.radius * patch.normal;
  seed.plane.axes << v.cross(patch.normal), v, patch.normal;
  seed.plane.extent = {-half, half};
  return seed;
}

struct DenseReturn {
  Vector3d point;
  Vector3f direction;
  uint32_t sweep = 0;
  uint32_t beam = 0;
};

/// A few seconds of returns in the world, and the surfels that they show.
struct SurfelBatch {
  std::vector<Sweep> sweeps;
  std::vector<DenseReturn> returns;
  std::vector<Seed> seeds;
  Vector3d body = Vector3d::Zero();
  double voxel = 0;
};

SurfelBatch batch_of(const Model& model, std::vector<Sweep> sweeps) {
  SurfelBatch batch{std::move(sweeps)};
  if (batch.sweeps.empty()) return batch;
  const auto pose_at = [&](Time time) { return model.path.at(time).motion().world_from_body; };
  batch.body = pose_at(batch.sweeps[batch.sweeps.size() / 2].stamp).translation;
  batch.voxel = finest_voxel(batch.sweeps, model.rig);
  std::vector<DeskewedBeam> sample;
  size_t count = 0;
  for (const Sweep& sweep : batch.sweeps) count += sweep.beams.size();
  batch.returns.reserve(count);
  const size_t stride = count / kSeedReturns + 1;
  sample.reserve(count / stride + 1);
  for (uint32_t i = 0; i < batch.sweeps.size(); ++i) {
    const Sweep& sweep = batch.sweeps[i];
    const SweepMotion motion(sweep, model.rig.scanners[sweep.scanner], pose_at);
    for (uint32_t k = 0; k < sweep.beams.size(); ++k) {
      const DeskewedBeam beam = motion.deskew(sweep.beams[k]);
      if (batch.returns.size() % stride == 0) sample.push_back(beam);
      batch.returns.push_back({beam.point(), beam.direction().cast<float>(), i, k});
    }
  }
  for (const auto& [patch, members] : fit_patches(sample, batch.voxel, range_noise_of(model.rig))) {
    if (members >= kMinSeedReturns)
      batch.seeds.push_back(seed_of(patch, members * static_cast<double>(stride)));
  }
  return batch;
}

class SurfelChooser {
 public:
  SurfelChooser(const Model& model, double gate, const SurfelOptions& options)
      : noise_(range_noise_of(model.rig)), gate_(gate + 3 * noise_), options_(options) {}

  void add(const SurfelBatch& batch) {
    if (batch.sweeps.empty()) return;
    if (seeds_.empty()) index_ = VoxelMap<std::vector<int>>(2 * batch.voxel);
    std::vector<int> owners(batch.returns.size(), Correspondence::kNoSurface);
    assign(batch, owners);
    std::map<int, double> counts;
    for (const int owner : owners) {
      if (owner != Correspondence::kNoSurface) ++counts[owner];
    }
    const std::vector<bool> is_chosen = choose(batch, counts);
    assign(batch, owners);
    take_returns(batch, owners, is_chosen);
  }

  ChosenSurfels finish() {
    for (const Seed& seed : seeds_) result_.surfels.push_back({.plane = seed.plane});
    return std::move(result_);
  }

 private:
  struct Candidate {
    Vector6d row;  ///< of the surfel's offset, by the body's pose, in standard deviations
    int known = Correspondence::kNoSurface;
    const Seed* seed = nullptr;
    double gain = 0;
  };

  [[nodiscard]] int surfel_at(const Vector3d& point, const Vector3d& direction) const {
    if (const std::vector<int>* near = index_.find_at(point)) {
      for (const int i : *near) {
        if (seeds_[i].holds(point, direction, gate_)) return i;
      }
    }
    return Correspondence::kNoSurface;
  }

  void assign(const SurfelBatch& batch, std::vector<int>& owners) const {
    for (size_t i = 0; i < owners.size(); ++i) {
      if (owners[i] == Correspondence::kNoSurface)
        owners[i] = surfel_at(batch.returns[i].point, batch.returns[i].direction.cast<double>());
    }
  }

  [[nodiscard]] double quota() const {
    return options_.returns_per_second * to_seconds(kSurfelBatch);
  }

  [[nodiscard]] Vector6d row_of(const Seed& seed, double count, const Vector3d& body) const {
    const double variance = (square(noise_) + square(seed.roughness)) / std::min(count, quota()) +
                            square(kBiasPerRoughness * seed.roughness) + square(options_.min_sigma);
    Vector6d row;
    row << (seed.plane.origin - body).cross(seed.plane.normal()), seed.plane.normal();
    return row / std::sqrt(variance);
  }

  /// Returns whether each surfel is in use now. With P the pose's covariance so far, a row j adds
  /// log(1 + j' P j) to the logarithm of the determinant.
  std::vector<bool> choose(const SurfelBatch& batch, const std::map<int, double>& counts) {
    std::vector<Candidate> candidates;
    candidates.reserve(counts.size() + batch.seeds.size());
    for (const auto& [known, count] : counts)
      candidates.push_back({row_of(seeds_[known], count, batch.body), known});
    for (const Seed& seed : batch.seeds)
      candidates.push_back({.row = row_of(seed, seed.count, batch.body), .seed = &seed});
    Matrix6d covariance = square(0.1) * Matrix6d::Identity();
    for (Candidate& one : candidates) one.gain = one.row.dot(covariance * one.row);
    std::vector<bool> is_chosen(seeds_.size());
    for (size_t chosen = 0; chosen < options_.count && !candidates.empty();) {
      Candidate& best = *std::ranges::max_element(candidates, {}, [&](const Candidate& one) {
        return one.gain * (one.seed == nullptr ? options_.link_bonus : 1);
      });
      const Candidate taken = std::exchange(best, candidates.back());
      candidates.pop_back();
      if (taken.seed != nullptr && !plant(*taken.seed)) continue;
      is_chosen.resize(seeds_.size(), true);
      if (taken.seed == nullptr) is_chosen[taken.known] = true;
      ++chosen;
      const Vector6d update = covariance * taken.row / std::sqrt(1 + taken.gain);
      covariance -= update * update.transpose();
      for (Candidate& one : candidates) one.gain -= square(one.row.dot(update));
    }
    return is_chosen;
  }

  /// False if a surfel is there already.
  bool plant(const Seed& seed) {
    const Plane& plane = seed.plane;
    const Vector2d half = plane.extent.max();
    for (const Vector2d& corner : {Vector2d(0, 0), Vector2d(0.6, 0.6), Vector2d(0.6, -0.6),
                                   Vector2d(-0.6, 0.6), Vector2d(-0.6, -0.6)}) {
      if (surfel_at(plane.point_at(half.cwiseProduct(corner)), -plane.normal()) !=
          Correspondence::kNoSurface)
        return false;
    }
    index_.for_voxels_near(plane.origin, half.norm(), [&](const Voxel& voxel) {
      index_[voxel].push_back(static_cast<int>(seeds_.size()));
    });
    seeds_.push_back(seed);
    return true;
  }

  void take_returns(const SurfelBatch& batch, std::span<const int> owners,
                    const std::vector<bool>& is_chosen) {
    std::vector<double> counts(seeds_.size());
    for (const int owner : owners) {
      if (owner != Correspondence::kNoSurface && is_chosen[owner]) ++counts[owner];
    }
    std::vector<EvenChance> chances(seeds_.size());
    uint32_t last_sweep = UINT32_MAX;
    for (size_t i = 0; i < owners.size(); ++i) {
      const int owner = owners[i];
      if (owner == Correspondence::kNoSurface || !is_chosen[owner]) continue;
      if (chances[owner].next() * counts[owner] > quota()) continue;
      const DenseReturn& one = batch.returns[i];
      const Sweep& sweep = batch.sweeps[one.sweep];
      if (std::exchange(last_sweep, one.sweep) != one.sweep)
        result_.returns.push_back({sweep.stamp, sweep.scanner});
      const Beam& beam = sweep.beams[one.beam];
      const double facing = -seeds_[owner].plane.normal().dot(one.direction.cast<double>());
      const double sigma = std::hypot(std::max(facing, kMinSurfelNoiseFacing) * noise_,
                                      kBeamPointingSigma * beam.range);
      result_.returns.back().segments.push_back(
          Segment::of_one(beam, static_cast<float>(sigma), Vector3f::Zero()));
      result_.surfel_of.push_back(owner);
    }
  }

  double noise_;
  double gate_;
  SurfelOptions options_;
  std::vector<Seed> seeds_;
  VoxelMap<std::vector<int>> index_{1};  ///< the first returns set its size
  ChosenSurfels result_;
};

}  // namespace

ChosenSurfels choose_surfels(const Model& model, const SweepSource& source,
                             std::span<const TimeRange> stretches, double gate,
                             const SurfelOptions& options) {
  std::vector<TimeRange> batches;
  for (const TimeRange stretch : stretches) {
    const TimeRange within = common_part(stretch, model.path.span());
    std::ranges::copy(slices_of({within.begin, within.end - Duration(1)}, kSurfelBatch),
                      std::back_inserter(batches));
  }
  SurfelChooser chooser(model, gate, options);
  map_in_order(
      batches.size(), {}, [&](size_t i) { return batch_of(model, source(batches[i])); },
      [&](const SurfelBatch& batch) { chooser.add(batch); });
  return chooser.finish();
}

}  // namespace packmap
