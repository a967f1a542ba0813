#include <fmt/format.h>
#include "common/base/text.h"
#include "io/clouds/mesh_writer.h"
#include "io/clouds/point_writer.h"
#include "io/files/json_file.h"
#include "pipeline/stages/map_input.h"
#include "support/commands.h"
#include "support/pcl_files.h"

namespace packmap {

/// Programs that are not packmap's read what it writes.
class OutsideReaders : public testing::Test {
 protected:
  void SetUp() override {
    Random random(1);
    for (int i = 0; i < 5000; ++i) {
      CloudPoint& point = points.emplace_back(CloudPoint{20 * random.normal_vector(),
                                                         start + from_seconds(0.01 * i),
                                                         static_cast<float>(i % 5) / 4});
      point.colour = {static_cast<uint8_t>(i % 200), 17, 255};
      point.transient = i % 10 == 0;
      point.set_normal(Vector3f(0.6F, 0, -0.8F));
      bounds.extend(point.position);
    }
    if (exists(readers)) setenv("PACKMAP_LASZIP", (readers / "lib/liblaszip.so").c_str(), 1);
  }

  Path written(const std::string& name, const Vector3d& origin) {
    const auto writer =
        open_point_writer(scratch / name, {origin, true, "EPSG:32633", true, true, start});
    writer->write(points);
    writer->close();
    return scratch / name;
  }

  [[nodiscard]] Json pdal_info(const Path& file, const std::string& what) const {
    const CommandResult result =
        run_program({"env", "PROJ_DATA=" + (readers / "share/proj").string(), readers / "bin/pdal",
                     "info", what, file});
    EXPECT_EQ(result.exit_code, 0) << result.output;
    return Json::parse(result.output.substr(result.output.find('{')));
  }

  const Path readers = PACKMAP_BIN_DIR "/../readers";
  const Time start = at_seconds(1'700'000'000);
  std::vector<CloudPoint> points;
  Eigen::AlignedBox3d bounds;
  Scratch scratch;
};

TEST_F(OutsideReaders, PdalAgreesOnLasLazAndE57) {
  if (!exists(readers))
    GTEST_SKIP() << "no PDAL; scripts/setup.sh --readers gets it from conda-forge";
  const Vector3d origin(500'000, 5'800'000, 90);
  for (const char* name : {"cloud.las", "cloud.laz", "cloud.e57"}) {
    SCOPED_TRACE(name);
    const Path file = written(name, origin);
    const Json info = pdal_info(file, "--stats");
    std::map<std::string, Json> of;
    for (const Json& statistic : info["stats"]["statistic"]) of[statistic["name"]] = statistic;
    EXPECT_EQ(of["X"]["count"], points.size());
    for (int axis = 0; axis < 3; ++axis) {
      EXPECT_NEAR(of[std::string(1, "XYZ"[axis])]["minimum"], origin[axis] + bounds.min()[axis],
                  1e-3);
      EXPECT_NEAR(of[std::string(1, "XYZ"[axis])]["maximum"], origin[axis] + bounds.max()[axis],
                  1e-3);
    }
    EXPECT_NEAR(of["Red"]["maximum"], 257 * 199, 1);
    EXPECT_NEAR(of["Green"]["average"], 257 * 17, 1);
    EXPECT_NEAR(of["Intensity"]["average"], 65535 / 2.0, 2);
    EXPECT_NEAR(of["NormalZ"]["average"], -0.8, 1e-4);
    // PDAL passes over the coordinate system of an E57 file.
    EXPECT_THAT(file.extension() == ".e57"
                    ? read_file(file)
                    : pdal_info(file, "--metadata")["metadata"]["srs"].dump(),
                HasSubstr("UTM zone 33N"));
    if (file.extension() == ".e57") continue;
    EXPECT_EQ(digest_cloud_file(file, 1, 1).count(), points.size() * 9 / 10);
  }
}

TEST_F(OutsideReaders, WithoutLaszipALazFileSaysHowToGetIt) {
  const CommandResult result =
      run_program({"env", "PACKMAP_LASZIP=" + (scratch / "none.so").string(),
                   Path(PACKMAP_BIN_DIR) / "packmap-cloud", scratch / "work", "--output",
                   scratch / "cloud.laz"});
  EXPECT_EQ(result.exit_code, 2);
  EXPECT_THAT(result.output, HasSubstr("conda-forge laszip"));
}

TEST_F(OutsideReaders, PclAgreesOnPlyAndPcd) {
  for (const char* name : {"cloud.ply", "cloud.pcd"}) {
    const SurfaceMesh cloud = read_with_pcl(written(name, Vector3d::Zero()));
    ASSERT_EQ(cloud.vertices.size(), points.size()) << name;
    for (size_t i = 0; i < points.size(); i += 97) {
      EXPECT_LT((cloud.vertices[i].position.cast<double>() - points[i].position).norm(), 1e-5)
          << name;
      EXPECT_EQ(cloud.vertices[i].colour, points[i].colour) << name;
      EXPECT_NEAR(cloud.vertices[i].normal.x(), 0.6, 1e-4) << name;
    }
  }
}

TEST_F(OutsideReaders, AMeshOfTwoPartsIsOneInEveryFormat) {
  const SurfaceMesh part{
      {{{0, 0, 0}, {0, 0, 1}, {255, 0, 9}}, {{1, 0, 0}, {0, 0, 1}}, {{0, 2, 0}, {0, 0, 1}}},
      {{0, 1, 2}}};
  for (const char* name : {"mesh.ply", "mesh.obj", "mesh.glb", "mesh.gltf"}) {
    const auto writer = open_mesh_writer(name, scratch / name, {.has_colour = true});
    writer->write(part);
    writer->write(part);
    writer->close();
  }
  for (const char* name : {"mesh.ply", "mesh.obj"})
    EXPECT_EQ(read_with_pcl(scratch / name).triangles.at(1), (std::array<uint32_t, 3>{3, 4, 5}))
        << name;
  EXPECT_EQ(read_with_pcl(scratch / "mesh.ply").vertices[3].colour, part.vertices[0].colour);
  const std::string packed = read_file(scratch / "mesh.glb");
  ByteReader reader(Bytes(packed).substr(8));
  EXPECT_EQ(reader.read<uint32_t>(), packed.size());
  const auto length = reader.read<uint32_t>();
  const Json text = Json::parse(read_file(scratch / "mesh.gltf"));
  EXPECT_EQ(Json::parse(packed.substr(20, length))["accessors"], text["accessors"]);
  EXPECT_EQ(text["accessors"][4]["max"][1], 2);
  EXPECT_THAT(text["buffers"][0]["uri"].get<std::string>(),
              testing::EndsWith(base64(packed.substr(28 + length))));
}

}  // namespace packmap
