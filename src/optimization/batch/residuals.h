#pragma once

#include "common/results/control_point.h"
#include "optimization/batch/variables.h"

// The residuals of the adjustment, each as what the model predicts less what was measured.

namespace packmap {

/// The point-to-plane residual of one of a segment's points at its own time (Karam, eq. 6.9):
/// (n . (R(t) (R_laser beam + t_laser) + p(t) - origin) - bend) / range_scale, where the bend of a
/// surfel is its quadric.
/// It is in the laser's own unit, since in metres the noise could be made less by shrinking the
/// building.
SparseRow surface_residual(const Model& model, const Variables& variables,
                           const Correspondence& correspondence, size_t point,
                           const BendField::Facet& facet);

/// G w(t) + b_gyro - gyro in three rows, then A R(t)' (p''(t) + g) + b_accel - accel in three.
std::array<SparseRow, 6> imu_residuals(const Model& model, const Variables& variables,
                                       const ImuSample& sample);

/// The change of the body rate per second in three rows, then the acceleration in three, at the
/// start of an interval. They carry the path across times that no sensor saw.
std::array<SparseRow, 6> smoothness_residuals(const Model& model, const Variables& variables,
                                              size_t interval);

/// R(t) in_body + p(t) - in_world.
std::array<SparseRow, 3> anchor_residuals(const Model& model, const Variables& variables,
                                          const Anchor& anchor);

/// The change from one bias to the next.
std::array<SparseRow, 6> bias_walk_residuals(const Model& model, const Variables& variables,
                                             size_t later_bias);

/// Three rows whose squares sum to the weighted squared distances of a surface's settled points.
std::array<SparseRow, 3> settled_residuals(const Model& model, const Variables& variables,
                                           size_t surface);

}  // namespace packmap
