#pragma once

#include "evaluation/metrics/map_quality.h"
#include "io/files/json_file.h"
#include "pipeline/stages/walk_list.h"

namespace packmap {

/// Throws InputError if the file holds no point.
CloudDigest digest_cloud_file(const Path& path, double cell_size, size_t sample_size,
                              double walk_seconds = 0);

/// In m: how thick the surfaces of these walks are if all is well, in a cloud that was thinned to
/// `voxel`.
double expected_thickness(std::span<const ListedWalk> walks, double voxel);
/// To which a site's present cloud was thinned.
double voxel_of_site(const Path& site);
/// Judges the results of a work folder or a site by a digest of its cloud in cells of
/// kThicknessCell.
MapQuality assess_work(const Path& work, const CloudDigest& cloud);

Json json_of(const Figures& figures);

}  // namespace packmap
