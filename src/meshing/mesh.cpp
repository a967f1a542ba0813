#include "meshing/mesh.h"

#include <fmt/format.h>
#include "common/base/parallel.h"
#include "io/clouds/mesh_writer.h"
#include "io/files/spilled_tiles.h"
#include "meshing/triangulation.h"
#include "pipeline/stages/cloud_crop.h"
#include "pipeline/stages/cloud_output.h"
#include "pipeline/stages/option_table.h"
#include "pipeline/stages/output_frame.h"
#include "pipeline/work/option_kinds.h"

namespace packmap {
namespace {

// In voxels. A tile also gets the samples beside it, so that its triangles reach its edge.
constexpr double kMeshTile = 200;
constexpr double kMeshTileMargin = 6;
constexpr size_t kMaxWaitingSamples = 1'000'000;

/// Sums the points in each voxel, with the two faces of a thin thing apart.
class SampleGrid {
 public:
  explicit SampleGrid(double voxel) : samples_(voxel) {}

  void add(const SurfaceSample& sample) {
    Voxel voxel = samples_.voxel_of(sample.position().cast<double>());
    voxel.z() *= 2;
    const SurfaceSample& front = samples_[voxel];
    if (front.normals.dot(sample.normals) < -0.3F * front.count * sample.count) ++voxel.z();
    samples_[voxel].add(sample);
  }

  [[nodiscard]] const std::vector<SurfaceSample>& samples() const { return samples_.values(); }

 private:
  VoxelMap<SurfaceSample> samples_;
};

void spill_samples(const SampleGrid& grid, double voxel, SpilledTiles<SurfaceSample>& tiles) {
  for (const SurfaceSample& sample : grid.samples()) {
    const Eigen::Array2d place = sample.position().head<2>().cast<double>() / voxel;
    const Eigen::Array2i low = ((place - kMeshTileMargin) / kMeshTile).floor().cast<int>();
    const Eigen::Array2i high = ((place + kMeshTileMargin) / kMeshTile).floor().cast<int>();
    for (int x = low.x(); x <= high.x(); ++x) {
      for (int y = low.y(); y <= high.y(); ++y) tiles.add({x, y}, sample);
    }
  }
}

void gather_samples(const LocalMap& map, const OutputFrame& frame, const MeshOptions& options,
                    SpilledTiles<SurfaceSample>& tiles, const Progress& progress) {
  CloudOptions with_normals = options.cloud;
  with_normals.normals = true;
  with_normals.outlier_sigmas = 3;
  SampleGrid grid(options.voxel_m);
  const CloudCrop crop(options.cloud, map.storeys, map.ground, map.path.span().begin);
  const auto add = [&](std::span<const CloudPoint> points) {
    for (const CloudPoint& point : points)
      grid.add({point.position.cast<float>(), Vector3f::Zero(), point.normal(),
                Eigen::Vector3<uint8_t>(point.colour.data()).cast<float>(), 1});
    if (grid.samples().size() > kMaxWaitingSamples)
      spill_samples(std::exchange(grid, SampleGrid(options.voxel_m)), options.voxel_m, tiles);
  };
  stream_map(map, with_normals, crop.before(frame.before(add)), progress);
  spill_samples(grid, options.voxel_m, tiles);
}

SurfaceMesh mesh_of_tile(const SpilledTiles<SurfaceSample>& tiles, const TileNumber& tile,
                         double voxel) {
  SampleGrid grid(voxel);
  tiles.read(tile, [&](std::span<const SurfaceSample> samples) {
    for (const SurfaceSample& sample : samples) grid.add(sample);
  });
  const Vector2d corner = kMeshTile * voxel * Vector2d(tile[0], tile[1]);
  return triangulate(grid.samples(), voxel,
                     {corner, corner + Vector2d::Constant(kMeshTile * voxel)});
}

}  // namespace

OptionTable options_of(MeshOptions& options) {
  OptionTable table{
      output_option(options.cloud.output, "The .ply, .obj, .glb or .gltf file to write"),
      number_option("voxel_m", options.voxel_m, 0.01, 10, "About how far apart the vertices lie"),
      numbers_option("box", options.cloud.box, "BOX",
                     "Keep only what lies in xmin,ymin,zmin,xmax,ymax,zmax"),
      number_option("storey", options.cloud.storey, 0, 1000,
                    "Keep only this storey, where 1 is the lowest; 0 keeps all")};
  std::ranges::move(frame_options(options.cloud), std::back_inserter(table));
  return table;
}

StageReport run_mesh(const Path& work, const MeshOptions& options, const RunControl& control) {
  const Path& name = options.cloud.output;
  check_mesh_name(name);
  StageRun run("mesh", work, values_of(options), control);
  name_map_inputs(run);
  const LocalMap map = read_local_map(work);
  const OutputFrame frame(map, options.cloud, run);
  const auto writer = open_mesh_writer(name, run.outside_output(name),
                                       {.origin = frame.origin(), .has_colour = has_colour(map)});
  SpilledTiles<SurfaceSample> tiles(Path(name).concat(".partial-tiles"));
  gather_samples(map, frame, options, tiles, run.progress().part(0, 0.6));
  const std::vector<TileNumber> numbers = tiles.finish();
  size_t triangles = 0;
  map_in_order(
      numbers.size(), run.progress().part(0.6, 1),
      [&](size_t i) { return mesh_of_tile(tiles, numbers[i], options.voxel_m); },
      [&](const SurfaceMesh& part) {
        if (!part.triangles.empty()) writer->write(part);
        triangles += part.triangles.size();
      });
  if (triangles == 0)
    throw DataError(
        "the points are too sparse for a surface, so nothing is written; choose a larger "
        "--voxel-m");
  writer->close();
  run.counts()["triangles"] = triangles;
  run.note(fmt::format("{} triangles", triangles));
  return run.commit();
}

}  // namespace packmap
