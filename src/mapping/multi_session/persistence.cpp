#include "mapping/multi_session/persistence.h"

#include "common/base/parallel.h"
#include "loop_closure/verification/free_space.h"

namespace packmap {
namespace {

// From one visit to the next.
constexpr double kChanceOfChange = 0.03;
// Logarithms of likelihood ratios. A line of sight is a mean, and may cut an edge that it only
// passed.
constexpr float kEvidenceOfSeeing = 3;
constexpr float kEvidenceOfSeeingThrough = -2.5;
constexpr float kNeighbourWeight = 0.5;
constexpr float kMaxEvidence = 9;
constexpr float kEvidenceOfAbsence = -5;
constexpr int kAbsenceSteps = 3;
constexpr double kNeighbourhoodInVoxels = 1.6;
constexpr float kCoplanarDepth = 0.04F;
constexpr double kMinChangedArea = 0.25;

double finest_voxel_of(std::span<const Walk> walks) {
  double voxel = std::numeric_limits<double>::infinity();
  for (const Walk& walk : walks) voxel = std::min(voxel, walk.submaps.at(0).voxel_m);
  return voxel;
}

/// Clouds from elsewhere do not tell front from back.
bool are_coplanar(const Surfel& a, const Surfel& b) {
  return std::abs(a.normal.dot(b.normal)) > 0.85 &&
         std::abs(a.normal.dot(b.position - a.position)) < kCoplanarDepth;
}

/// The probability that a face exists after these visits, given that it did at one of them.
template <class Evidence>
double chance_after(const Evidence& visits) {
  double chance = 0.9;
  for (const float evidence : visits) {
    chance += kChanceOfChange * (1 - 2 * chance);
    chance = 1 / (1 + (1 / chance - 1) * std::exp(-evidence));
  }
  return chance;
}

}  // namespace

template <class Visit>
void Persistence::for_faces_near(const Vector3d& point, double reach, const Visit& visit) const {
  cells_.for_voxels_near(point, reach, [&](const Voxel& voxel) {
    const std::vector<uint32_t>* const cell = cells_.find(voxel);
    for (size_t i = 0; cell != nullptr && i < cell->size(); ++i) {
      if ((faces_.surfels[(*cell)[i]].position.cast<double>() - point).norm() < reach)
        visit((*cell)[i]);
    }
  });
}

Persistence::Persistence(std::span<const Walk> walks, const Submap& earlier)
    : cells_(3 * finest_voxel_of(walks)), near_vanished_(finest_voxel_of(walks)) {
  SurfelMap map(finest_voxel_of(walks));
  for (const Surfel& surfel : earlier.surfels) map.add(surfel);
  std::vector<Sight> at_first(map.as_submap().surfels.size(), Sight::kSeen);
  for (const Walk& walk : walks) map.add(walk);
  faces_ = map.as_submap();
  const size_t count = faces_.surfels.size();
  for (uint32_t i = 0; i < count; ++i)
    cells_.at(faces_.surfels[i].position.cast<double>()).push_back(i);
  at_first.resize(count, Sight::kNone);
  std::vector<std::vector<float>> evidence(walks.size() + 1);
  for_each_index(evidence.size(), [&](size_t i) {
    evidence[i] = shared_evidence(i == 0 ? at_first : sights_of(walks[i - 1], map));
  });
  std::vector<float> visits(evidence.size());
  for (size_t face = 0; face < count; ++face) {
    std::ranges::transform(evidence, visits.begin(),
                           [&](const std::vector<float>& all) { return all[face]; });
    fates_.push_back(chance_after(visits) < 0.5 ? Fate::kVanished : Fate::kStayed);
    std::ranges::reverse(visits);
    if (fates_.back() == Fate::kStayed && chance_after(visits) < 0.5)
      fates_.back() = Fate::kAppeared;
    if (fates_.back() != Fate::kVanished) continue;
    near_vanished_.for_voxels_near(faces_.surfels[face].position.cast<double>(), 2 * faces_.voxel_m,
                                   [&](const Voxel& voxel) { near_vanished_[voxel] = 1; });
  }
}

std::vector<Persistence::Sight> Persistence::sights_of(const Walk& walk,
                                                       const SurfelMap& map) const {
  std::vector<Sight> sights(faces_.surfels.size(), Sight::kNone);
  const Obstacles obstacles(faces_);
  for (size_t i = 0; i < walk.submaps.size(); ++i) {
    const std::vector<Surfel>& surfels = walk.submaps[i].surfels;
    for (size_t k = 0; k < surfels.size(); ++k) {
      const Surfel seen = walk.poses[i] * surfels[k];
      if (const std::optional<size_t> face = map.find(seen)) sights[*face] = Sight::kSeen;
      // Each surface is in three submaps.
      if (k % 2 == 0) continue;
      obstacles.for_pierced(seen, [&](const Surfel& face) {
        Sight& sight = sights[&face - faces_.surfels.data()];
        if (sight == Sight::kNone) sight = Sight::kThrough;
      });
    }
  }
  return sights;
}

std::vector<float> Persistence::shared_evidence(const std::vector<Sight>& sights) const {
  std::vector<float> evidence(sights.size());
  for (size_t face = 0; face < sights.size(); ++face) {
    if (sights[face] == Sight::kNone) continue;
    const float own = sights[face] == Sight::kSeen ? kEvidenceOfSeeing : kEvidenceOfSeeingThrough;
    const Surfel& surfel = faces_.surfels[face];
    for_faces_near(surfel.position.cast<double>(), kNeighbourhoodInVoxels * faces_.voxel_m,
                   [&](size_t other) {
                     if (are_coplanar(surfel, faces_.surfels[other]))
                       evidence[other] += other == face ? own : kNeighbourWeight * own;
                   });
  }
  spread_absence(evidence);
  // The neighbours' evidence is correlated, so its sum is bounded.
  for (float& value : evidence) value = std::clamp(value, -kMaxEvidence, kMaxEvidence);
  return evidence;
}

/// An object goes as a whole, also with the faces of which the visit tells nothing.
void Persistence::spread_absence(std::vector<float>& evidence) const {
  std::vector<size_t> front;
  for (size_t face = 0; face < evidence.size(); ++face) {
    if (evidence[face] <= kEvidenceOfAbsence) front.push_back(face);
  }
  for (int step = 0; step < kAbsenceSteps; ++step) {
    for (const size_t face : std::exchange(front, {})) {
      for_faces_near(faces_.surfels[face].position.cast<double>(),
                     kNeighbourhoodInVoxels * faces_.voxel_m, [&](size_t other) {
                       if (evidence[other] > 0 || evidence[other] <= kEvidenceOfAbsence) return;
                       evidence[other] = kEvidenceOfAbsence;
                       front.push_back(other);
                     });
    }
  }
}

bool Persistence::is_gone(const Vector3d& point) const {
  if (near_vanished_.find_at(point) == nullptr) return false;
  double least = std::numeric_limits<double>::infinity();
  Fate nearest = Fate::kStayed;
  for_faces_near(point, 2 * faces_.voxel_m, [&](size_t face) {
    const Vector3f offset = point.cast<float>() - faces_.surfels[face].position;
    const double distance = offset.norm() + 5 * std::abs(faces_.surfels[face].normal.dot(offset));
    if (distance < least) nearest = fates_[face];
    least = std::min(least, distance);
  });
  return nearest == Fate::kVanished;
}

SiteChange Persistence::gather(size_t first, std::vector<bool>& is_taken) const {
  SiteChange change{fates_[first] == Fate::kAppeared};
  is_taken[first] = true;
  for (std::vector<size_t> open{first}; !open.empty();) {
    const Vector3d location = faces_.surfels[open.back()].position.cast<double>();
    open.pop_back();
    change.box.extend(location);
    change.area += square(faces_.voxel_m);
    for_faces_near(location, 2 * faces_.voxel_m, [&](size_t other) {
      if (is_taken[other] || fates_[other] != fates_[first]) return;
      is_taken[other] = true;
      open.push_back(other);
    });
  }
  return change;
}

std::vector<SiteChange> Persistence::changes() const {
  std::vector<SiteChange> all;
  std::vector<bool> is_taken(fates_.size());
  for (size_t face = 0; face < fates_.size(); ++face) {
    if (fates_[face] != Fate::kStayed && !is_taken[face]) all.push_back(gather(face, is_taken));
  }
  std::erase_if(all, [](const SiteChange& change) { return change.area < kMinChangedArea; });
  std::ranges::stable_sort(all, std::greater(), &SiteChange::area);
  return all;
}

}  // namespace packmap
