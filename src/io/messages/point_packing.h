#pragma once

#include "io/files/bytes.h"
#include "sensors/measurements.h"

// How the log stores a lidar's points. Each value becomes a whole number, and only its difference
// from a prediction is kept, in as many bits as the largest of its block needs.

namespace packmap {

/// In m. A quarter of the millimetre that the finest mobile lidars resolve.
constexpr float kPackedPositionStep = 0x1p-12F;
/// In s. Lidars fire their beams a microsecond or more apart.
constexpr float kPackedDelayStep = 0x1p-24F;

/// Positions and delays are rounded to those steps. Intensities, rings and the order are kept.
void pack_points(std::span<const LidarPoint> points, ByteWriter& out);

/// Also reads the plain arrays of a log of version 1. Throws MalformedBytes.
void unpack_points(ByteReader& in, std::vector<LidarPoint>& points);

}  // namespace packmap
