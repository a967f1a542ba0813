#pragma once

#include "io/messages/message_reader.h"
#include "io/messages/reading.h"

namespace packmap {

Reading decode_image(MessageReader& in);
Reading decode_compressed_image(MessageReader& in);
Reading decode_camera_info(MessageReader& in);

/// Reads only as far as the size. Throws MalformedBytes unless the bytes are a PNG or a JPEG.
Image compressed_image(Bytes bytes, Time stamp);

}  // namespace packmap
