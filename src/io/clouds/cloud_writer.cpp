#include "io/clouds/cloud_writer.h"

#include <fmt/format.h>

#include "common/base/text.h"
#include "io/clouds/coordinate_system.h"

namespace packmap {
namespace {

constexpr size_t kLongestCloudRecord = 128;

/// Pads a header to one length for any count, so that it can be rewritten at the end.
std::string padded_credit(size_t count) {
  return "made by packmap" + std::string(20 - std::to_string(count).size(), ' ');
}

std::string ply_header(size_t count, bool doubles, const CloudFileOptions& options) {
  return fmt::format(
      "ply\nformat binary_little_endian 1.0\ncomment {0}\nelement vertex {1}\nproperty {2} x\n"
      "property {2} y\nproperty {2} z\nproperty float intensity\n{3}{4}end_header\n",
      padded_credit(count), count, doubles ? "double" : "float",
      options.has_colour ? "property uchar red\nproperty uchar green\nproperty uchar blue\n" : "",
      options.marks_transients ? "property uchar transient\n" : "");
}

std::string pcd_header(size_t count, bool doubles, const CloudFileOptions& options) {
  const auto extras = [&](const std::string& of_colour, const std::string& of_mark) {
    return (options.has_colour ? of_colour : "") + (options.marks_transients ? of_mark : "");
  };
  return fmt::format(
      "# .PCD v0.7, {0}{1}\nVERSION 0.7\nFIELDS x y z intensity{2}\nSIZE {3} {3} {3} 4{4}\n"
      "TYPE F F F F{5}\nCOUNT 1 1 1 1{6}\nWIDTH {7}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS "
      "{7}\n"
      "DATA binary\n",
      padded_credit(count), std::string(20 - std::to_string(count).size(), ' '),
      extras(" rgb", " transient"), doubles ? 8 : 4, extras(" 4", " 1"), extras(" U", " U"),
      extras(" 1", " 1"), count);
}

char* put_xyz_line(char* cursor, const Vector3d& position, const CloudPoint& point,
                   const CloudFileOptions& options) {
  cursor = fmt::format_to_n(cursor, kLongestCloudRecord - 16, "{:.4f} {:.4f} {:.4f} {:g}",
                            position.x(), position.y(), position.z(), point.intensity)
               .out;
  if (options.has_colour)
    cursor = fmt::format_to(cursor, " {} {} {}", point.colour[0], point.colour[1], point.colour[2]);
  if (options.marks_transients) cursor = fmt::format_to(cursor, " {:d}", point.transient);
  return put(cursor, '\n');
}

}  // namespace

CloudFormat cloud_format_of(const Path& name) {
  const std::string ending = lower_case(name.extension().string());
  if (ending == ".ply") return CloudFormat::kPly;
  if (ending == ".pcd") return CloudFormat::kPcd;
  if (ending == ".xyz" || ending == ".txt") return CloudFormat::kXyz;
  if (ending == ".las") return CloudFormat::kLas;
  throw InputError(name.string() + ": the name must end in .ply, .pcd, .xyz or .las");
}

CloudWriter::CloudWriter(const Path& path, CloudFormat format, CloudFileOptions options)
    : file_(path),
      format_(format),
      options_(std::move(options)),
      las_{options_.origin, "", options_.has_colour} {
  if (!options_.crs.empty()) las_.wkt = CoordinateSystem(options_.crs).wkt();
  file_.write(header());
}

std::string CloudWriter::header() const {
  if (format_ == CloudFormat::kPly) return ply_header(count_, stores_doubles(), options_);
  if (format_ == CloudFormat::kPcd) return pcd_header(count_, stores_doubles(), options_);
  return format_ == CloudFormat::kLas ? las_header(las_, count_, bounds_) : "";
}

char* CloudWriter::put_record(char* cursor, const CloudPoint& point) const {
  if (format_ == CloudFormat::kLas) return put_las_point(cursor, point, las_);
  const Vector3d position = options_.origin + point.position;
  if (format_ == CloudFormat::kXyz) return put_xyz_line(cursor, position, point, options_);
  cursor = stores_doubles() ? put(cursor, position) : put(cursor, Vector3f(position.cast<float>()));
  cursor = put(cursor, point.intensity);
  const auto [red, green, blue] = point.colour;
  if (options_.has_colour)
    cursor = format_ == CloudFormat::kPly
                 ? put(cursor, point.colour)
                 : put(cursor, std::array<uint8_t, 4>{blue, green, red, 0});
  return options_.marks_transients ? put(cursor, point.transient) : cursor;
}

void CloudWriter::write(std::span<const CloudPoint> points) {
  if (count_ == 0 && !points.empty()) las_.suit(points);
  records_.resize(std::max(records_.size(), points.size() * kLongestCloudRecord));
  char* next = records_.data();
  for (const CloudPoint& point : points) {
    next = put_record(next, point);
    bounds_.extend(point.position);
  }
  file_.write(Bytes(records_.data(), static_cast<size_t>(next - records_.data())));
  count_ += points.size();
}

void CloudWriter::close() {
  file_.overwrite(0, header());
  file_.close();
}

}  // namespace packmap
