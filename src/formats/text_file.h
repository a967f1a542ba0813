#pragma once

#include "formats/files.h"

namespace packmap {

/// Turns text as editors and spreadsheets save it into UTF-8 with plain line ends, spaces, quotes
/// and minus signs. It takes UTF-8, UTF-16, UTF-32 and, failing those, Windows-1252.
std::string decode_text(Bytes raw);

inline std::string read_text(const Path& path) { return decode_text(read_file(path)); }

/// Takes the first line off `rest`.
Bytes take_line(Bytes& rest);

}  // namespace packmap
