#include "formats/cloud_writer.h"

#include <fmt/format.h>

#include "core/text.h"
#include "formats/coordinate_system.h"
#include "formats/las_format.h"

namespace packmap {
namespace {

constexpr size_t kLongestCloudRecord = 128;

/// Pads a header to one length for any count, so that it can be rewritten at the end.
std::string padded_credit(size_t count) {
  return "made by packmap" + std::string(20 - std::to_string(count).size(), ' ');
}

std::string ply_header(size_t count, bool doubles, bool marks) {
  return fmt::format(
      "ply\nformat binary_little_endian 1.0\ncomment {0}\nelement vertex {1}\nproperty {2} x\n"
      "property {2} y\nproperty {2} z\nproperty float intensity\n{3}end_header\n",
      padded_credit(count), count, doubles ? "double" : "float",
      marks ? "property uchar transient\n" : "");
}

std::string pcd_header(size_t count, bool doubles, bool marks) {
  return fmt::format(
      "# .PCD v0.7, {0}{1}\nVERSION 0.7\nFIELDS x y z intensity{2}\nSIZE {3} {3} {3} 4{4}\nTYPE F "
      "F F F{5}\n"
      "COUNT 1 1 1 1{4}\nWIDTH {6}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {6}\nDATA binary\n",
      padded_credit(count), std::string(20 - std::to_string(count).size(), ' '),
      marks ? " transient" : "", doubles ? 8 : 4, marks ? " 1" : "", marks ? " U" : "", count);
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
    : file_(path), format_(format), options_(std::move(options)) {
  if (!options_.crs.empty()) wkt_ = CoordinateSystem(options_.crs).wkt();
  file_.write(header());
}

std::string CloudWriter::header() const {
  if (format_ == CloudFormat::kPly)
    return ply_header(count_, stores_doubles(), options_.marks_transients);
  if (format_ == CloudFormat::kPcd)
    return pcd_header(count_, stores_doubles(), options_.marks_transients);
  return format_ == CloudFormat::kLas ? las_header(count_, options_.origin, bounds_, wkt_) : "";
}

char* CloudWriter::put_record(char* place, const CloudPoint& point) const {
  if (format_ == CloudFormat::kLas) return put_las_point(place, point);
  const Vector3d position = options_.origin + point.position;
  if (format_ == CloudFormat::kXyz) {
    return fmt::format_to_n(place, kLongestCloudRecord, "{:.4f} {:.4f} {:.4f} {:g}{}\n",
                            position.x(), position.y(), position.z(), point.intensity,
                            !options_.marks_transients ? ""
                            : point.transient          ? " 1"
                                                       : " 0")
        .out;
  }
  place = stores_doubles() ? put(place, position) : put(place, Vector3f(position.cast<float>()));
  place = put(place, point.intensity);
  return options_.marks_transients ? put(place, point.transient) : place;
}

void CloudWriter::write(std::span<const CloudPoint> points) {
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
