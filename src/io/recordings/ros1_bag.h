#pragma once

#include "io/recordings/recording.h"

namespace packmap {

constexpr Bytes kRos1Magic = "#ROSBAG V2.0\n";

constexpr uint64_t kRos1IndexEntryBytes = 12;

/// The `op` field of a record's header.
enum class Ros1Record : uint8_t {
  kMessage = 2,
  kBagHeader = 3,
  kIndex = 4,
  kChunk = 5,
  kChunkInfo = 6,
  kConnection = 7
};

/// Reads from front to back, so it needs no index and takes a bag that is cut off.
void read_ros1_bag(const InputFile& file, RecordingSink& sink, const Progress& progress);

}  // namespace packmap
