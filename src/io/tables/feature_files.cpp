#include "io/tables/feature_files.h"

namespace packmap {
namespace {

constexpr BinaryFormat kSegmentFormat{"segments", 1};
constexpr BinaryFormat kTrackFormat{"tracks", 1};
constexpr BinaryFormat kSubmapFormat{"submaps", 1};

}  // namespace

void write_segments(const Path& path, const SegmentLog& log) {
  ByteWriter writer;
  for (const ScanSegments& scan : log) {
    writer.write(scan.stamp).write(static_cast<uint32_t>(scan.scanner)).write_array(scan.segments);
  }
  kSegmentFormat.write(path, writer.bytes());
}

SegmentLog read_segments(const Path& path) {
  const std::string content = kSegmentFormat.read(path);
  SegmentLog log;
  for (ByteReader reader(content); reader.remaining() > 0;) {
    log.push_back({reader.read<Time>(), reader.read<uint32_t>(),
                   reader.read_array<Segment>(reader.read<uint32_t>())});
  }
  return log;
}

void write_tracks(const Path& path, const FrameLog& frames) {
  ByteWriter writer;
  for (const Frame& frame : frames)
    writer.write(frame.stamp)
        .write(static_cast<uint32_t>(frame.camera))
        .write_array(frame.features);
  kTrackFormat.write(path, writer.bytes());
}

FrameLog read_tracks(const Path& path) {
  const std::string content = kTrackFormat.read(path);
  FrameLog frames;
  for (ByteReader reader(content); reader.remaining() > 0;) {
    frames.push_back({reader.read<Time>(), reader.read<uint32_t>(),
                      reader.read_array<Feature>(reader.read<uint32_t>())});
  }
  return frames;
}

void write_submaps(const Path& folder, const std::vector<Submap>& submaps) {
  ByteWriter writer;
  for (const Submap& submap : submaps) {
    writer.write(submap.time).write(submap.span).write(submap.voxel_m).write_array(submap.surfels);
  }
  kSubmapFormat.write(folder / "surfels.bin", writer.bytes());
}

std::vector<Submap> read_submaps(const Path& folder) {
  const std::string content = kSubmapFormat.read(folder / "surfels.bin");
  std::vector<Submap> submaps;
  for (ByteReader reader(content); reader.remaining() > 0;) {
    submaps.push_back({reader.read<Time>(), reader.read<TimeRange>(), reader.read<double>(),
                       reader.read_array<Surfel>(reader.read<uint32_t>())});
  }
  return submaps;
}

}  // namespace packmap
