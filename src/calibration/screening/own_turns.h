#pragma once

#include "features/observations.h"

namespace packmap {

// How a sensor turned by its own readings, whatever its mounting and its clock.

struct Turn {
  TimeRange range;    ///< on the clock that the rig gives the sensor
  Vector3d rotation;  ///< in the sensor's frame; a 2D laser sees only the part about z
};

/// From the directions of its lines. `scans` may hold other lasers' too.
std::vector<Turn> turns_of_laser(const SegmentLog& scans, const Rig& rig, size_t laser);

/// From its own path.
std::vector<Turn> turns_of_lidar(const ScanSource& scans, TimeRange stamps, Rig rig, size_t lidar);

/// As if it had not moved from its place.
std::vector<Turn> turns_of_camera(std::span<const Frame> frames, const Rig& rig, size_t camera);

/// Whether its beams are taken in the opposite order to the one that the rig states. While the
/// rate of turn changes by a, a line at the phase p turns by a * dt * p * sweep_time more than the
/// first between two scans dt apart. The sign of that tells the order.
bool sweeps_backwards(const SegmentLog& scans, const Rig& rig, size_t laser);

}  // namespace packmap
