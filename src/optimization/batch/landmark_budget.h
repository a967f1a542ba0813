#pragma once

#include "optimization/batch/model.h"

// The solver's cost grows with the square of the surfaces that are in view at one time. So only the
// best few of each facing are landmarks, and surfels step in where those tell too little.

namespace packmap {

struct LandmarkOptions {
  /// In view at one time, for each of the six facings.
  size_t planes_per_facing = 16;
  /// Of the planes' non-planarity, in view at one time. A wider view gets larger ones.
  double facets = 180;
  /// In m^2. A smooth surface this large is a wall, a floor or a road, wherever it stands.
  double large_area = 4;
  /// Of the range noise. Plaster and asphalt are smoother, and rock and soil are not.
  double max_roughness_in_noises = 0.3;
  /// Of the single returns, on large planes. With fewer, a stretch is rough.
  double min_planar_ratio = 0.4;
  /// Of those on landmarks, facing the direction that the fewest face. With fewer, it is rough too.
  double min_weakest_ratio = 0.01;
};

/// Sets `is_landmark` on each surface, the best supported first.
void choose_landmarks(Model& model, std::span<const Correspondence> correspondences,
                      const LandmarkOptions& options = {});

/// Lets the surfaces bend, in facets that are the larger the more of them are in view.
void lay_facets(Model& model, std::span<const Correspondence> correspondences,
                const LandmarkOptions& options = {});

/// The stretches whose single returns the landmarks do not explain, or in which they leave a
/// direction weak.
std::vector<TimeRange> stretches_needing_surfels(const Model& model,
                                                 std::span<const Correspondence> correspondences,
                                                 const LandmarkOptions& options = {});

/// For each surface, whether it is large and smooth.
std::vector<bool> find_large_planes(const Model& model, const LandmarkOptions& options = {});

}  // namespace packmap
