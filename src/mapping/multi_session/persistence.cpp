#include "mapping/multi_session/persistence.h"

#include "common/base/parallel.h"
#include "common/base/statistics.h"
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

/// By the number of a face: the logarithm of how much likelier a visit's sights are if it exists.
using FaceEvidence = tsl::robin_map<uint32_t, float>;
/// The same, packed to be kept.
using SiteVisit = std::vector<std::pair<uint32_t, float>>;

FaceEvidence sights_of(const Walk& walk, const SurfelMap& map, const FaceGrid& faces,
                       const Obstacles& obstacles) {
  FaceEvidence sights;
  const auto submaps = walk.surfaces();
  for (size_t i = 0; i < submaps->size(); ++i) {
    const std::vector<Surfel>& surfels = (*submaps)[i].surfels;
    for (size_t k = 0; k < surfels.size(); ++k) {
      const Surfel seen = walk.poses[i] * surfels[k];
      if (const std::optional<size_t> face = map.find(seen))
        sights[static_cast<uint32_t>(*face)] = kEvidenceOfSeeing;
      // Each surface is in three submaps.
      if (k % 2 == 0) continue;
      obstacles.for_pierced(seen, [&](const Surfel& face) {
        sights.try_emplace(static_cast<uint32_t>(&face - &faces[0]), kEvidenceOfSeeingThrough);
      });
    }
  }
  return sights;
}

/// An object goes as a whole, also with the faces of which the visit tells nothing.
void spread_absence(const FaceGrid& faces, FaceEvidence& evidence) {
  std::vector<uint32_t> front;
  for (const auto& [face, value] : evidence) {
    if (value <= kEvidenceOfAbsence) front.push_back(face);
  }
  for (int step = 0; step < kAbsenceSteps; ++step) {
    for (const uint32_t face : std::exchange(front, {})) {
      faces.for_near(faces.place_of(face), kNeighbourhoodInVoxels, [&](uint32_t other) {
        float& value = evidence[other];
        if (value > 0 || value <= kEvidenceOfAbsence) return;
        value = kEvidenceOfAbsence;
        front.push_back(other);
      });
    }
  }
}

SiteVisit shared_evidence(const FaceGrid& faces, const FaceEvidence& sights) {
  FaceEvidence evidence;
  for (const std::pair<uint32_t, float>& sight : sights) {
    faces.for_near(faces.place_of(sight.first), kNeighbourhoodInVoxels, [&](uint32_t other) {
      if (are_coplanar(faces[sight.first], faces[other]))
        evidence[other] += (other == sight.first ? 1 : kNeighbourWeight) * sight.second;
    });
  }
  spread_absence(faces, evidence);
  SiteVisit visit(evidence.begin(), evidence.end());
  // The neighbours' evidence is correlated, so its sum is bounded.
  for (auto& [face, value] : visit) value = std::clamp(value, -kMaxEvidence, kMaxEvidence);
  return visit;
}

/// The probability that each face exists after these visits, given that it did at one of them.
std::vector<float> chances_after(const std::vector<SiteVisit>& visits, size_t faces) {
  std::vector<float> chances(faces, 0.9F);
  for (const SiteVisit& visit : visits) {
    for (const auto& [face, evidence] : visit) {
      const double prior = chances[face] + kChanceOfChange * (1 - 2 * chances[face]);
      chances[face] = static_cast<float>(1 / (1 + (1 / prior - 1) * std::exp(-evidence)));
    }
  }
  return chances;
}

std::vector<uint32_t> last_turns(const std::vector<SiteVisit>& visits, size_t faces) {
  std::vector<uint32_t> turns(faces);
  std::vector<float> last(faces);
  for (uint32_t i = 0; i < visits.size(); ++i) {
    for (const auto& [face, evidence] : visits[i]) {
      if (evidence != 0 && evidence * std::exchange(last[face], evidence) <= 0) turns[face] = i;
    }
  }
  return turns;
}

}  // namespace

Persistence::Persistence(std::span<const Walk> walks, const Submap& earlier)
    : faces_({.voxel_m = 1}) {
  SurfelMap map(finest_voxel_of(walks));
  FaceEvidence at_first;
  for (const Surfel& surfel : earlier.surfels)
    at_first[static_cast<uint32_t>(map.add(surfel))] = kEvidenceOfSeeing;
  for (const Walk& walk : walks) map.add(walk);
  faces_ = FaceGrid(map.as_submap());
  const Obstacles obstacles(faces_.submap());
  std::vector<SiteVisit> visits(walks.size() + 1);
  for_each_index(visits.size(), [&](size_t i) {
    visits[i] = shared_evidence(
        faces_, i == 0 ? at_first : sights_of(walks[i - 1], map, faces_, obstacles));
  });
  turns_ = last_turns(visits, faces_.size());
  const std::vector<float> at_the_end = chances_after(visits, faces_.size());
  std::ranges::reverse(visits);
  const std::vector<float> at_the_start = chances_after(visits, faces_.size());
  fates_.resize(faces_.size(), Fate::kStayed);
  for (size_t face = 0; face < faces_.size(); ++face) {
    if (at_the_start[face] < 0.5) fates_[face] = Fate::kAppeared;
    if (at_the_end[face] < 0.5) fates_[face] = Fate::kVanished;
  }
}

GoneSurfaces Persistence::gone() const {
  Submap gone{.voxel_m = faces_.submap().voxel_m};
  Submap beside = gone;
  std::vector<bool> is_taken(faces_.size());
  for (size_t face = 0; face < faces_.size(); ++face) {
    if (fates_[face] != Fate::kVanished) continue;
    gone.surfels.push_back(faces_[face]);
    faces_.for_near(faces_.place_of(face), 2 * GoneSurfaces::kReach, [&](size_t other) {
      if (fates_[other] == Fate::kVanished || is_taken[other]) return;
      is_taken[other] = true;
      beside.surfels.push_back(faces_[other]);
    });
  }
  return {std::move(gone), std::move(beside)};
}

SiteChange Persistence::gather(size_t first, std::vector<bool>& is_taken) const {
  SiteChange change{fates_[first] == Fate::kAppeared};
  is_taken[first] = true;
  std::vector<uint32_t> turns;
  for (std::vector<size_t> open{first}; !open.empty();) {
    const Vector3d location = faces_.place_of(open.back());
    turns.push_back(turns_[open.back()]);
    open.pop_back();
    change.box.extend(location);
    change.area += square(faces_.submap().voxel_m);
    faces_.for_near(location, 2, [&](size_t other) {
      if (is_taken[other] || fates_[other] != fates_[first]) return;
      is_taken[other] = true;
      open.push_back(other);
    });
  }
  // The first visit stands for what was there earlier.
  change.walk = std::max(median(turns), 1U) - 1;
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
