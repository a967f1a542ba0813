#include "io/clouds/tile_writer.h"

#include <fmt/format.h>
#include "io/files/spilled_tiles.h"

namespace packmap {
namespace {

class TileWriter : public PointWriter {
 public:
  TileWriter(const Path& name, double edge, CloudFileOptions options,
             std::function<Path(const Path&)> draft_of)
      : name_(name),
        edge_(edge),
        options_(std::move(options)),
        draft_of_(std::move(draft_of)),
        tiles_(Path(name).concat(".partial-tiles")) {}

  void write(std::span<const CloudPoint> points) override {
    for (const CloudPoint& point : points) {
      const Vector3d place = ((options_.origin + point.position) / edge_).array().floor();
      tiles_.add({std::llround(place.x()), std::llround(place.y())}, point);
    }
    count_ += points.size();
  }

  void close() override {
    for (const TileNumber& tile : tiles_.finish()) {
      const Path name = Path(name_).replace_filename(fmt::format(
          "{}_{:.12g}_{:.12g}{}", name_.stem().string(), edge_ * static_cast<double>(tile[0]),
          edge_ * static_cast<double>(tile[1]), name_.extension().string()));
      const auto writer = point_writer_for(name)(draft_of_(name), options_);
      tiles_.read(tile, [&](std::span<const CloudPoint> points) { writer->write(points); });
      writer->close();
    }
  }

  [[nodiscard]] size_t count() const override { return count_; }

 private:
  Path name_;
  double edge_;
  CloudFileOptions options_;
  std::function<Path(const Path&)> draft_of_;
  SpilledTiles<CloudPoint> tiles_;
  size_t count_ = 0;
};

}  // namespace

std::unique_ptr<PointWriter> open_tiles(const Path& name, double edge,
                                        const CloudFileOptions& options,
                                        std::function<Path(const Path&)> draft_of) {
  return std::make_unique<TileWriter>(name, edge, options, std::move(draft_of));
}

}  // namespace packmap
