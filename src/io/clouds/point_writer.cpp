#include "io/clouds/point_writer.h"

#include "common/base/text.h"
#include "io/clouds/record_writers.h"

namespace packmap {
namespace {

struct PointFormat {
  std::string_view ending;
  PointWriterFactory open = nullptr;
};

constexpr auto kPointFormats = std::to_array<PointFormat>({{".ply", open_ply},
                                                           {".pcd", open_pcd},
                                                           {".xyz", open_xyz},
                                                           {".txt", open_xyz},
                                                           {".las", open_las}});

}  // namespace

PointWriterFactory point_writer_for(const Path& name) {
  const auto* const format =
      std::ranges::find(kPointFormats, lower_case(name.extension().string()), &PointFormat::ending);
  if (format == kPointFormats.end())
    throw InputError(name.string() + ": the name must end in .ply, .pcd, .xyz or .las");
  return format->open;
}

}  // namespace packmap
