#pragma once

#include "common/geometry/pieces.h"
#include "common/results/loop.h"
#include "common/results/odometry.h"
#include "common/results/storey_visit.h"
#include "io/files/files.h"
#include "packmap/files.h"

namespace packmap {

/// Takes TUM files, EuRoC's CSV, and KITTI's rows of twelve, which have no times and get their
/// numbers.
Trajectory read_any_trajectory(const Path& path);

/// Lines of `t1 t2 x y z roll pitch yaw`.
std::vector<Loop> read_relations(const Path& path);

std::vector<TimedCovariance> read_covariances(const Path& path);
void write_covariances(const Path& path, const std::vector<TimedCovariance>& covariances);

std::vector<TimeRange> read_time_ranges(const Path& path);
void write_time_ranges(const Path& path, const std::vector<TimeRange>& ranges);

std::vector<WalkPiece> read_walk_pieces(const Path& path);
void write_walk_pieces(const Path& path, const std::vector<WalkPiece>& pieces);

std::vector<StoreyVisit> read_storey_visits(const Path& path);
void write_storey_visits(const Path& path, const std::vector<StoreyVisit>& visits);

std::vector<UnconstrainedStretch> read_unconstrained_stretches(const Path& path);
void write_unconstrained_stretches(const Path& path,
                                   const std::vector<UnconstrainedStretch>& stretches);

}  // namespace packmap
