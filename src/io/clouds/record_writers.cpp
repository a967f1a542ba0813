#include "io/clouds/record_writers.h"

#include <fmt/format.h>

#include "io/clouds/coordinate_system.h"
#include "io/clouds/las_format.h"

namespace packmap {
namespace {

constexpr size_t kLongestCloudRecord = 160;

/// Pads a header to one length for any count, so that it can be rewritten at the end.
std::string padded_credit(size_t count) {
  return "made by packmap" + std::string(20 - std::to_string(count).size(), ' ');
}

std::string ply_header(size_t count, bool doubles, const CloudFileOptions& options) {
  return fmt::format(
      "ply\nformat binary_little_endian 1.0\ncomment {0}\nelement vertex {1}\nproperty {2} x\n"
      "property {2} y\nproperty {2} z\nproperty float intensity\n{3}{4}{5}end_header\n",
      padded_credit(count), count, doubles ? "double" : "float",
      options.has_colour ? "property uchar red\nproperty uchar green\nproperty uchar blue\n" : "",
      options.marks_transients ? "property uchar transient\n" : "",
      options.has_normals ? "property float nx\nproperty float ny\nproperty float nz\n" : "");
}

std::string pcd_header(size_t count, bool doubles, const CloudFileOptions& options) {
  const auto extras = [&](const std::string& of_colour, const std::string& of_mark,
                          const std::string& of_normal) {
    return (options.has_colour ? of_colour : "") + (options.marks_transients ? of_mark : "") +
           (options.has_normals ? of_normal : "");
  };
  return fmt::format(
      "# .PCD v0.7, {0}{1}\nVERSION 0.7\nFIELDS x y z intensity{2}\nSIZE {3} {3} {3} 4{4}\n"
      "TYPE F F F F{5}\nCOUNT 1 1 1 1{6}\nWIDTH {7}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS "
      "{7}\n"
      "DATA binary\n",
      padded_credit(count), std::string(20 - std::to_string(count).size(), ' '),
      extras(" rgb", " transient", " normal_x normal_y normal_z"), doubles ? 8 : 4,
      extras(" 4", " 1", " 4 4 4"), extras(" U", " U", " F F F"), extras(" 1", " 1", " 1 1 1"),
      count);
}

char* put_xyz_line(char* cursor, const Vector3d& position, const CloudPoint& point,
                   const CloudFileOptions& options) {
  cursor = fmt::format_to_n(cursor, kLongestCloudRecord - 48, "{:.4f} {:.4f} {:.4f} {:g}",
                            position.x(), position.y(), position.z(), point.intensity)
               .out;
  if (options.has_colour)
    cursor = fmt::format_to(cursor, " {} {} {}", point.colour[0], point.colour[1], point.colour[2]);
  if (options.marks_transients) cursor = fmt::format_to(cursor, " {:d}", point.transient);
  if (options.has_normals) {
    for (const float part : point.normal()) cursor = fmt::format_to(cursor, " {:.4f}", part);
  }
  return put(cursor, '\n');
}

class RecordWriter : public PointWriter {
 public:
  RecordWriter(const Path& path, CloudFileOptions options)
      : file_(path), options_(std::move(options)) {
    if (!options_.crs.empty()) wkt_ = CoordinateSystem(options_.crs).wkt();
  }

  void begin() { file_.write(header()); }

  void write(std::span<const CloudPoint> points) final {
    records_.resize(std::max(records_.size(), points.size() * kLongestCloudRecord));
    const char* const end = put_records(records_.data(), points);
    file_.write(Bytes(records_.data(), end));
    count_ += points.size();
  }

  void close() final {
    file_.overwrite(0, header());
    file_.close();
  }

  [[nodiscard]] size_t count() const final { return count_; }

 protected:
  [[nodiscard]] virtual std::string header() const = 0;
  virtual char* put_records(char* cursor, std::span<const CloudPoint> points) = 0;

  [[nodiscard]] const CloudFileOptions& options() const { return options_; }
  [[nodiscard]] const std::string& wkt() const { return wkt_; }
  [[nodiscard]] bool stores_doubles() const { return !options_.origin.isZero(0); }

  /// Position, intensity, colour, mark and normal, as PLY and PCD have them.
  char* put_fields(char* cursor, const CloudPoint& point, const auto& colour) const {
    const Vector3d position = options_.origin + point.position;
    cursor =
        stores_doubles() ? put(cursor, position) : put(cursor, Vector3f(position.cast<float>()));
    cursor = put(cursor, point.intensity);
    if (options_.has_colour) cursor = put(cursor, colour);
    if (options_.marks_transients) cursor = put(cursor, point.transient);
    return options_.has_normals ? put(cursor, point.normal()) : cursor;
  }

 private:
  OutputFile file_;
  CloudFileOptions options_;
  std::string wkt_;
  size_t count_ = 0;
  std::string records_;
};

class PlyWriter : public RecordWriter {
  using RecordWriter::RecordWriter;

  [[nodiscard]] std::string header() const override {
    return ply_header(count(), stores_doubles(), options());
  }
  char* put_records(char* cursor, std::span<const CloudPoint> points) override {
    for (const CloudPoint& point : points) cursor = put_fields(cursor, point, point.colour);
    return cursor;
  }
};

class PcdWriter : public RecordWriter {
  using RecordWriter::RecordWriter;

  [[nodiscard]] std::string header() const override {
    return pcd_header(count(), stores_doubles(), options());
  }
  char* put_records(char* cursor, std::span<const CloudPoint> points) override {
    for (const CloudPoint& point : points) {
      const auto [red, green, blue] = point.colour;
      cursor = put_fields(cursor, point, std::array<uint8_t, 4>{blue, green, red, 0});
    }
    return cursor;
  }
};

class XyzWriter : public RecordWriter {
  using RecordWriter::RecordWriter;

  [[nodiscard]] std::string header() const override { return ""; }
  char* put_records(char* cursor, std::span<const CloudPoint> points) override {
    for (const CloudPoint& point : points)
      cursor = put_xyz_line(cursor, options().origin + point.position, point, options());
    return cursor;
  }
};

class LasWriter : public RecordWriter {
  using RecordWriter::RecordWriter;

  [[nodiscard]] std::string header() const override {
    return las_header(layout_, count(), bounds_);
  }
  char* put_records(char* cursor, std::span<const CloudPoint> points) override {
    if (count() == 0 && !points.empty()) layout_.scanned_at = points[0].time;
    for (const CloudPoint& point : points) {
      cursor = put_las_point(cursor, point, layout_);
      bounds_.extend(point.position);
    }
    return cursor;
  }

  LasLayout layout_{.origin = options().origin,
                    .wkt = wkt(),
                    .has_colour = options().has_colour,
                    .has_normals = options().has_normals};
  Eigen::AlignedBox3d bounds_;
};

template <class Writer>
std::unique_ptr<PointWriter> begun(const Path& path, const CloudFileOptions& options) {
  auto writer = std::make_unique<Writer>(path, options);
  writer->begin();
  return writer;
}

}  // namespace

std::unique_ptr<PointWriter> open_ply(const Path& path, const CloudFileOptions& options) {
  return begun<PlyWriter>(path, options);
}

std::unique_ptr<PointWriter> open_pcd(const Path& path, const CloudFileOptions& options) {
  return begun<PcdWriter>(path, options);
}

std::unique_ptr<PointWriter> open_xyz(const Path& path, const CloudFileOptions& options) {
  return begun<XyzWriter>(path, options);
}

std::unique_ptr<PointWriter> open_las(const Path& path, const CloudFileOptions& options) {
  return begun<LasWriter>(path, options);
}

}  // namespace packmap
