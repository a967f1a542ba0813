#pragma once

#include "io/recordings/recording.h"

namespace packmap {

/// In pcap's form or in pcapng's.
bool is_packet_capture(Bytes start);

/// Gives each Velodyne's sweeps, and an Ouster's packets, which an OusterAssembler must then take.
/// Other UDP traffic is counted by its port. `name` is for messages.
void read_packet_capture(const Path& location, const Path& name, RecordingSink& sink,
                         const Progress& progress);

}  // namespace packmap
