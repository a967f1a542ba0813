// LAZ, by way of LASzip. Not every system has that library, so it is loaded when it is needed. Its
// headers and points are only handed from its reader to its writer, so their layout may change.
#pragma once

#include "io/clouds/point_writer.h"

namespace packmap {

/// Throws InputError, which names the file and says how to get LASzip, if that cannot be loaded.
void require_laszip(const Path& name);

enum class LasPacking { kPlain, kCompressed };

/// Copies the `count` points of a LAS or LAZ file, and its header, into another.
void convert_las(const Path& from, const Path& to, uint64_t count, LasPacking packing);

/// Writes a LAS file beside the path, and packs it when it is closed.
std::unique_ptr<PointWriter> open_laz(const Path& path, const CloudFileOptions& options);

}  // namespace packmap
