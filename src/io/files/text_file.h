#pragma once

#include <functional>

#include "io/files/files.h"

namespace packmap {

/// Turns text as editors and spreadsheets save it into UTF-8 with plain line ends, spaces, quotes
/// and minus signs. It takes UTF-8, UTF-16, UTF-32 and, failing those, Windows-1252.
std::string decode_text(Bytes raw);

constexpr uint64_t kLargestRigFile = uint64_t{16} << 20;

/// Refuses a file of more bytes than `largest`, before reading it.
std::string read_text(const Path& path, uint64_t largest = uint64_t{4} << 30);

/// Streams the lines of a file that is too large to decode, from an offset on.
void for_each_line(const InputFile& file, uint64_t offset, const std::function<void(Bytes)>& visit);

/// Takes the first line off `rest`.
Bytes take_line(Bytes& rest);

}  // namespace packmap
