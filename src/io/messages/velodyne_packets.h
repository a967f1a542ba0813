#pragma once

#include "io/messages/message_reader.h"
#include "io/messages/reading.h"

namespace packmap {

// The data packets of the VLP-16, the Puck Hi-Res, the VLP-32C and the HDL-32E, as Velodyne's
// manuals describe them. Each packet names its model, and these models need no calibration file.

constexpr size_t kVelodynePacketBytes = 1206;

bool is_velodyne_packet(Bytes packet);
/// Of its first firing, past the hour of the lidar's clock.
Duration velodyne_time(Bytes packet);
/// Of its first firing, in hundredths of a degree.
int velodyne_azimuth(Bytes packet);

/// Appends its returns, with x ahead and y to the left. `delay` is the packet's, in seconds from
/// the cloud's stamp. Of dual returns, the strongest is taken.
void add_velodyne_points(Bytes packet, double delay, RawCloud& cloud);

Reading decode_velodyne_scan(MessageReader& in);

}  // namespace packmap
