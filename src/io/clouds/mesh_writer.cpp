#include "io/clouds/mesh_writer.h"

#include <fmt/ranges.h>
#include "common/base/text.h"
#include "io/files/json_file.h"
#include "io/files/json_vectors.h"

namespace packmap {
namespace {

/// Bytes that wait on disk for a header that only their end tells.
class Spool {
 public:
  explicit Spool(Path path) : path_(std::move(path)), file_(path_) {}
  ~Spool() {
    std::error_code ignored;
    remove(path_, ignored);
  }
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;

  void write(Bytes bytes) { file_.write(bytes); }
  [[nodiscard]] uint64_t size() const { return file_.size(); }

  /// Each batch but the last is a multiple of three bytes, as base64 needs.
  void drain(const std::function<void(Bytes)>& take) {
    constexpr uint64_t kBatch = uint64_t{3} << 18;
    file_.close();
    const InputFile input(path_);
    std::string buffer;
    for (uint64_t at = 0; at < input.size(); at += kBatch)
      take(input.read(at, std::min(kBatch, input.size() - at), buffer));
  }

 private:
  Path path_;
  OutputFile file_;
};

class PlyMeshWriter : public MeshWriter {
 public:
  PlyMeshWriter(const Path& path, CloudFileOptions options)
      : file_(path),
        options_(std::move(options)),
        vertices_(Path(path).concat(".vertices")),
        faces_(Path(path).concat(".faces")) {}

  void write(const SurfaceMesh& part) override {
    ByteWriter out;
    for (const auto& [position, normal, colour] : part.vertices) {
      if (options_.origin.isZero(0)) out.write(position);
      if (!options_.origin.isZero(0))
        out.write(Vector3d(options_.origin + position.cast<double>()));
      out.write(normal);
      if (options_.has_colour) out.write(colour);
    }
    vertices_.write(out.bytes());
    out.clear();
    for (const auto& [a, b, c] : part.triangles)
      out.write(uint8_t{3})
          .write(std::array{vertex_count_ + a, vertex_count_ + b, vertex_count_ + c});
    faces_.write(out.bytes());
    vertex_count_ += static_cast<uint32_t>(part.vertices.size());
    face_count_ += part.triangles.size();
  }

  void close() override {
    file_.write(fmt::format(
        "ply\nformat binary_little_endian 1.0\ncomment made by packmap\nelement vertex "
        "{0}\nproperty {1} x\nproperty {1} y\nproperty {1} z\n"
        "property float nx\nproperty float ny\nproperty float nz\n{2}element face {3}\nproperty "
        "list uchar int vertex_indices\nend_header\n",
        vertex_count_, options_.origin.isZero(0) ? "float" : "double",
        options_.has_colour ? "property uchar red\nproperty uchar green\nproperty uchar blue\n"
                            : "",
        face_count_));
    for (Spool* const spool : {&vertices_, &faces_})
      spool->drain([&](Bytes bytes) { file_.write(bytes); });
    file_.close();
  }

 private:
  OutputFile file_;
  CloudFileOptions options_;
  Spool vertices_;
  Spool faces_;
  uint32_t vertex_count_ = 0;
  size_t face_count_ = 0;
};

class ObjMeshWriter : public MeshWriter {
 public:
  ObjMeshWriter(const Path& path, CloudFileOptions options)
      : file_(path), options_(std::move(options)) {
    file_.write("# made by packmap; metres, z up\n");
  }

  void write(const SurfaceMesh& part) override {
    std::string text;
    for (const auto& [position, normal, colour] : part.vertices) {
      const Vector3d place = options_.origin + position.cast<double>();
      fmt::format_to(std::back_inserter(text), "v {:.4f}", fmt::join(place, " "));
      for (size_t i = 0; options_.has_colour && i < 3; ++i)
        fmt::format_to(std::back_inserter(text), " {:.3f}", colour[i] / 255.0);
      text += '\n';
    }
    for (const auto& [a, b, c] : part.triangles)
      fmt::format_to(std::back_inserter(text), "f {} {} {}\n", first_ + a, first_ + b, first_ + c);
    file_.write(text);
    first_ += part.vertices.size();
  }

  void close() override { file_.close(); }

 private:
  OutputFile file_;
  CloudFileOptions options_;
  size_t first_ = 1;
};

/// One primitive for each part. glTF has y up, so the node turns the map.
class GltfMeshWriter : public MeshWriter {
 public:
  GltfMeshWriter(const Path& path, CloudFileOptions options, bool is_binary)
      : file_(path),
        options_(std::move(options)),
        is_binary_(is_binary),
        buffer_(Path(path).concat(".buffer")) {
    const Vector3d& origin = options_.origin;
    json_ = Json::parse(
        R"({"asset": {"version": "2.0", "generator": "packmap"}, "scene": 0, "scenes": [{"nodes": [0]}],
        "materials": [{"pbrMetallicRoughness": {"metallicFactor": 0}}], "meshes": [{"primitives": []}], "accessors": [], "bufferViews": []})");
    json_["nodes"].push_back({{"mesh", 0},
                              {"rotation", {-std::sqrt(0.5), 0, 0, std::sqrt(0.5)}},
                              {"translation", {origin.x(), origin.z(), -origin.y()}}});
  }

  void write(const SurfaceMesh& part) override {
    ByteWriter positions;
    ByteWriter normals;
    ByteWriter colours;
    Eigen::AlignedBox3d bounds;
    for (const auto& [position, normal, colour] : part.vertices) {
      positions.write(position);
      normals.write(normal);
      // Its colours are linear.
      for (const uint8_t value : colour)
        colours.write(std::pow(static_cast<float>(value) / 255, 2.2F));
      bounds.extend(position.cast<double>());
    }
    Json attributes{{"POSITION", add_accessor(positions.bytes(), true)}};
    json_["accessors"].back().update(
        {{"min", list_of(bounds.min())}, {"max", list_of(bounds.max())}});
    attributes["NORMAL"] = add_accessor(normals.bytes(), true);
    if (options_.has_colour) attributes["COLOR_0"] = add_accessor(colours.bytes(), true);
    const size_t indices = add_accessor(bytes_of(std::span(part.triangles)), false);
    json_["meshes"][0]["primitives"].push_back(
        {{"attributes", attributes}, {"indices", indices}, {"material", 0}});
  }

  void close() override {
    json_["buffers"].push_back({{"byteLength", buffer_.size()}});
    std::string text = json_.dump();
    if (is_binary_) {
      text.resize((text.size() + 3) / 4 * 4, ' ');
      const uint64_t size = 28 + text.size() + buffer_.size();
      if (size > UINT32_MAX)
        throw DataError(
            "a .glb file holds 4 GB at most; choose a larger --voxel-m, or another format");
      file_.write(ByteWriter()
                      .append("glTF")
                      .write(2U)
                      .write(static_cast<uint32_t>(size))
                      .write(static_cast<uint32_t>(text.size()))
                      .append("JSON")
                      .append(text)
                      .write(static_cast<uint32_t>(buffer_.size()))
                      .append(Bytes("BIN\0", 4))
                      .bytes());
    } else {
      // The buffer is the last thing in the text.
      file_.write(text.substr(0, text.size() - Bytes("}]}").size()) +
                  R"(,"uri":"data:application/octet-stream;base64,)");
    }
    buffer_.drain(
        [&](Bytes bytes) { file_.write(is_binary_ ? std::string(bytes) : base64(bytes)); });
    if (!is_binary_) file_.write("\"}]}");
    file_.close();
  }

 private:
  /// Of three floats for each vertex, or else of indices. Returns its number.
  size_t add_accessor(Bytes bytes, bool is_of_vertices) {
    constexpr int kFloat = 5126;
    constexpr int kUnsigned = 5125;
    const size_t number = json_["accessors"].size();
    json_["bufferViews"].push_back({{"buffer", 0},
                                    {"byteOffset", buffer_.size()},
                                    {"byteLength", bytes.size()},
                                    {"target", is_of_vertices ? 34962 : 34963}});
    json_["accessors"].push_back({{"bufferView", number},
                                  {"componentType", is_of_vertices ? kFloat : kUnsigned},
                                  {"count", bytes.size() / (is_of_vertices ? 12 : 4)},
                                  {"type", is_of_vertices ? "VEC3" : "SCALAR"}});
    buffer_.write(bytes);
    return number;
  }

  OutputFile file_;
  CloudFileOptions options_;
  bool is_binary_;
  Spool buffer_;
  Json json_;
};

}  // namespace

void check_mesh_name(const Path& name) {
  const std::string ending = lower_case(name.extension().string());
  if (ending != ".ply" && ending != ".obj" && ending != ".glb" && ending != ".gltf")
    throw InputError("--output must name a .ply, .obj, .glb or .gltf file");
}

std::unique_ptr<MeshWriter> open_mesh_writer(const Path& name, const Path& path,
                                             const CloudFileOptions& options) {
  check_mesh_name(name);
  const std::string ending = lower_case(name.extension().string());
  if (ending == ".ply") return std::make_unique<PlyMeshWriter>(path, options);
  if (ending == ".obj") return std::make_unique<ObjMeshWriter>(path, options);
  return std::make_unique<GltfMeshWriter>(path, options, ending == ".glb");
}

}  // namespace packmap
