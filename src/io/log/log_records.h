#pragma once

#include "io/files/bytes.h"
#include "sensors/measurements.h"

// How each kind of measurement is stored in the log. Its time is kept in the stream's index.

namespace packmap {

void encode(const ImuSample& sample, ByteWriter& out);
void encode(const LaserScan& scan, ByteWriter& out);
void encode(const LidarScan& scan, ByteWriter& out);
void encode(const Image& image, ByteWriter& out);
void encode(const PressureSample& sample, ByteWriter& out);
void encode(const MountAngle& sample, ByteWriter& out);
void encode(const WheelOdometry& odometry, ByteWriter& out);

void decode(ByteReader& in, ImuSample& sample);
void decode(ByteReader& in, LaserScan& scan);
void decode(ByteReader& in, LidarScan& scan);
void decode(ByteReader& in, Image& image);
void decode(ByteReader& in, PressureSample& sample);
void decode(ByteReader& in, MountAngle& sample);
void decode(ByteReader& in, WheelOdometry& odometry);

}  // namespace packmap
