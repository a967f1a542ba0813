#include "mapping/floor_plans/slice_drawer.h"

#include <fmt/format.h>

#include "packmap/error.h"

namespace packmap {

void SliceDrawer::add(const Vector2d& place) {
  const Voxel cell = tiles_.voxel_of({place.x(), place.y(), 0});
  const Voxel corner(cell.x() & -kTileEdge, cell.y() & -kTileEdge, 0);
  Tile& tile = tiles_[corner];
  tile.corner = corner.head<2>();
  uint8_t& count = tile.counts[cell.x() - corner.x() + kTileEdge * (cell.y() - corner.y())];
  count = static_cast<uint8_t>(std::min(count + 1, 255));
}

Slice SliceDrawer::finish(std::string title) const {
  constexpr double kMaxSlicePixels = 1e9;
  Slice slice{.title = std::move(title), .resolution = resolution_};
  if (tiles_.values().empty()) return slice;
  Eigen::AlignedBox2i box;
  for (const Tile& tile : tiles_.values()) box.extend(tile.corner);
  const Eigen::Vector2i size = box.sizes().array() + kTileEdge;
  if (size.cast<double>().prod() > kMaxSlicePixels)
    throw DataError(
        fmt::format("the slice would have {} by {} pixels; choose larger ones, or crop it",
                    size.x(), size.y()));
  slice.origin = resolution_ * box.min().cast<double>();
  slice.pixels.setConstant(size.y(), size.x(), 255);
  for (const Tile& tile : tiles_.values()) {
    const Eigen::Vector2i corner = tile.corner - box.min();
    for (int i = 0; i < kTileEdge * kTileEdge; ++i) {
      if (tile.counts[i] == 0) continue;
      // A single return is pale, and thirty are black.
      slice.pixels(size.y() - 1 - corner.y() - i / kTileEdge, corner.x() + i % kTileEdge) =
          static_cast<uint8_t>(std::max(190 - 56 * std::log(tile.counts[i]), 0.0));
    }
  }
  return slice;
}

}  // namespace packmap
