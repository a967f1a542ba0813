#pragma once

#include "mapping/multi_session/surfel_map.h"

namespace packmap {

/// Something that appeared or vanished: a connected surface.
struct SiteChange {
  bool has_appeared = false;
  Eigen::AlignedBox3d box;
  double area = 0;
};

/// Nobre's persistence filter over the faces of a site, visit by visit. A visit sees a face, sees
/// through it, or tells nothing. Faces that lie together in one plane share that evidence.
class Persistence {
 public:
  /// The walks are in order of time. `earlier` holds what stood before the first, and may be empty.
  Persistence(std::span<const Walk> walks, const Submap& earlier);

  /// Whether a point lies on something that is probably gone.
  [[nodiscard]] bool is_gone(const Vector3d& point) const;
  /// The largest first.
  [[nodiscard]] std::vector<SiteChange> changes() const;

 private:
  enum class Fate : uint8_t { kStayed, kAppeared, kVanished };
  enum class Sight : int8_t { kThrough = -1, kNone = 0, kSeen = 1 };

  template <class Visit>
  void for_faces_near(const Vector3d& point, double reach, const Visit& visit) const;
  [[nodiscard]] std::vector<Sight> sights_of(const Walk& walk, const SurfelMap& map) const;
  /// For each face, the logarithm of how much likelier the sights are if it exists.
  [[nodiscard]] std::vector<float> shared_evidence(const std::vector<Sight>& sights) const;
  void spread_absence(std::vector<float>& evidence) const;
  [[nodiscard]] SiteChange gather(size_t first, std::vector<bool>& is_taken) const;

  Submap faces_;
  VoxelMap<std::vector<uint32_t>> cells_;
  std::vector<Fate> fates_;
  VoxelMap<char> near_vanished_;
};

}  // namespace packmap
