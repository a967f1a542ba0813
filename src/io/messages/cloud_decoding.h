#pragma once

#include "io/messages/message_reader.h"
#include "io/messages/reading.h"

namespace packmap {

Reading decode_point_cloud(MessageReader& in);
Reading decode_livox(MessageReader& in);

RawCloud read_cloud_file(const Path& path, Time stamp);

}  // namespace packmap
