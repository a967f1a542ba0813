#pragma once

#include "evaluation/metrics/map_quality.h"
#include "io/files/json_file.h"

namespace packmap {

/// Throws InputError if the file holds no point.
CloudDigest digest_cloud_file(const Path& path, double cell_size, size_t sample_size);

/// Judges a work folder's results by a digest of its cloud in cells of kThicknessCell.
MapQuality assess_work(const Path& work, const CloudDigest& cloud);

Json json_of(const Figures& figures);

}  // namespace packmap
