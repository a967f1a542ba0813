#pragma once

#include "common/base/figures.h"
#include "common/results/floor_plan.h"
#include "evaluation/metrics/cloud_digest.h"

namespace packmap {

constexpr double kThicknessCell = 0.4;

struct MapQuality {
  Figures figures;
  /// Whether the surfaces are about as thin as the lasers' noise allows.
  bool is_sharp = false;
  bool has_enough_surfaces = false;  ///< for the thickness to be judged
  double thickness = 0;              ///< the median, in m
  double thick_ratio = 0;            ///< of the surfaces that are too thick
  double residual = 0;               ///< the median distance of the points from their planes, in m
  /// The middle of the metres in which the surfaces are thickest.
  Vector3d thickest_location = Vector3d::Zero();
};

/// Judges a map without a reference: by its points' distances to its planes, by the thickness of
/// its surfaces, and by Karam's tests of corners and of the two faces of walls.
MapQuality assess_map(const CloudDigest& cloud, const std::vector<MapPlane>& planes,
                      const std::vector<FloorPlan>& plans, double range_noise);

}  // namespace packmap
