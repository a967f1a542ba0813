#pragma once

#include <span>
#include "common/results/site_change.h"
#include "mapping/multi_session/gone_surfaces.h"
#include "mapping/multi_session/surfel_map.h"

namespace packmap {

/// Nobre's persistence filter over the faces of a site, visit by visit. A visit sees a face, sees
/// through it, or tells nothing. Faces that lie together in one plane share that evidence. A visit
/// costs time and memory only for the faces of which it tells.
class Persistence {
 public:
  /// The walks are in order of time. `earlier` holds what stood before the first, and may be empty.
  Persistence(std::span<const Walk> walks, const Submap& earlier);

  [[nodiscard]] GoneSurfaces gone() const;
  /// The largest first.
  [[nodiscard]] std::vector<SiteChange> changes() const;

 private:
  enum class Fate : uint8_t { kStayed, kAppeared, kVanished };

  [[nodiscard]] SiteChange gather(size_t first, std::vector<bool>& is_taken) const;

  FaceGrid faces_;
  std::vector<Fate> fates_;
  std::vector<uint32_t> turns_;  ///< for each face, the visit that last contradicted the one before
};

}  // namespace packmap
