#pragma once

#include "io/recordings/recording.h"

namespace packmap {

constexpr Bytes kMcapMagic = "\x89MCAP0\r\n";

enum class McapRecord : uint8_t {
  kHeader = 1,
  kFooter,
  kSchema,
  kChannel,
  kMessage,
  kChunk,
  kDataEnd = 15
};

/// Reads from front to back, so it needs no summary and takes a file that is cut off.
void read_mcap(const InputFile& file, RecordingSink& sink, const Progress& progress);

}  // namespace packmap
