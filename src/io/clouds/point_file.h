#pragma once

#include "io/clouds/point_layout.h"
#include "io/files/files.h"

namespace packmap {

/// Streams the points of a PLY, PCD, LAS or LAZ file, told by its content, or of a KITTI `.bin`
/// file. Throws MalformedBytes, with the file's name, if it is damaged.
void read_point_file(const Path& path, const PointVisitor& visit);

/// What the header of a point file says.
struct PointFileHeader {
  enum class Storage { kBinary, kBigEndian, kText, kPcdCompressed, kLaz };

  std::vector<PointField> fields;
  size_t record_size = 0;
  uint64_t count = 0;
  uint64_t data_offset = 0;
  Storage storage = Storage::kBinary;

  void add_field(std::string_view name, NumberType type) {
    fields.push_back({std::string(name), type, record_size});
    record_size += size_of(type);
  }
};

// Each takes the start of the file.
PointFileHeader parse_ply_header(Bytes start);
PointFileHeader parse_pcd_header(Bytes start);

}  // namespace packmap
