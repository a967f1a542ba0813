#include "pipeline/stages/part_writer.h"

#include <fmt/format.h>
#include "common/geometry/pieces.h"
#include "io/tables/trajectory_files.h"

namespace packmap {

PartWriter::PartWriter(const Path& folder, std::vector<WalkPiece> pieces, const Trajectory& path,
                       const CloudFileOptions& options)
    : pieces_(std::move(pieces)) {
  std::vector<Trajectory> paths(count_parts(pieces_));
  for (const auto& [time, pose] : path.poses()) paths[part_at(time)].append(time, pose);
  for (size_t part = 0; part < paths.size(); ++part) {
    write_tum(folder / fmt::format("{}.tum", part + 1), paths[part]);
    clouds_.push_back(open_point_writer(folder / fmt::format("{}.ply", part + 1), options));
  }
}

size_t PartWriter::part_at(Time time) const { return piece_near(pieces_, time).part; }

void PartWriter::write(std::span<const CloudPoint> points) {
  while (!points.empty()) {
    const size_t part = part_at(points[0].time);
    const auto end = std::ranges::find_if(
        points, [&](const CloudPoint& point) { return part_at(point.time) != part; });
    clouds_[part]->write({points.begin(), end});
    points = {end, points.end()};
  }
}

void PartWriter::close() {
  for (const auto& cloud : clouds_) cloud->close();
}

}  // namespace packmap
