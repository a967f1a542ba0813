#include "io/clouds/point_writer.h"

#include "common/base/text.h"
#include "io/clouds/e57_writer.h"
#include "io/clouds/laz_file.h"
#include "io/clouds/record_writers.h"

namespace packmap {
namespace {

struct PointFormat {
  std::string_view ending;
  PointWriterFactory open = nullptr;
  bool stores_shares = false;
};

const PointFormat& format_of(const Path& name) {
  static constexpr auto kFormats = std::to_array<PointFormat>({{".ply", open_ply},
                                                               {".pcd", open_pcd},
                                                               {".xyz", open_xyz},
                                                               {".txt", open_xyz},
                                                               {".las", open_las, true},
                                                               {".laz", open_laz, true},
                                                               {".e57", open_e57, true}});
  const auto* const format =
      std::ranges::find(kFormats, lower_case(name.extension().string()), &PointFormat::ending);
  if (format == kFormats.end())
    throw InputError(name.string() + ": the name must end in .ply, .pcd, .xyz, .las, .laz or .e57");
  if (format->open == open_laz) require_laszip(name);
  return *format;
}

}  // namespace

PointWriterFactory point_writer_for(const Path& name) { return format_of(name).open; }

bool stores_intensity_shares(const Path& name) { return format_of(name).stores_shares; }

}  // namespace packmap
