#include "formats/las_format.h"

namespace packmap {
namespace {

constexpr double kLasScale = 1e-4;
constexpr uint16_t kLasHeaderBytes = 375;
constexpr uint16_t kLasPointBytes = 30;
constexpr size_t kLasVlrHeaderBytes = 54;
// Adjusted standard GPS time counts from 1980, less a billion seconds, and has no leap seconds.
constexpr double kUnixTimeOfAdjustedGpsZero = 315'964'800 + 1e9 - 18;

std::string padded(std::string text, size_t size) {
  text.resize(size, '\0');
  return text;
}

template <class T>
T las_value(Bytes header, size_t offset) {
  ByteReader reader(header);
  reader.take(offset);
  return reader.read<T>();
}

}  // namespace

PointFileHeader parse_las_header(Bytes start) {
  if (las_value<uint8_t>(start, 104) > 10)
    throw MalformedBytes("the points are compressed (LAZ); unpack them with laszip");
  PointFileHeader header;
  for (size_t axis = 0; axis < 3; ++axis) {
    header.add_field(Bytes("xyz").substr(axis, 1), NumberType::kInt32);
    header.fields[axis].scale = las_value<double>(start, 131 + 8 * axis);
    header.fields[axis].shift = las_value<double>(start, 155 + 8 * axis);
  }
  header.add_field("intensity", NumberType::kUint16);
  header.data_offset = las_value<uint32_t>(start, 96);
  header.record_size = las_value<uint16_t>(start, 105);
  header.count = las_value<uint32_t>(start, 107);
  if (header.count == 0 && las_value<uint8_t>(start, 25) >= 4)
    header.count = las_value<uint64_t>(start, 247);
  return header;
}

std::string las_header(uint64_t count, const Vector3d& origin, const Eigen::AlignedBox3d& bounds,
                       const std::string& wkt, bool has_colour) {
  constexpr uint16_t kAdjustedGpsTimeAndWkt = 0b10001;
  constexpr uint16_t kWktRecord = 2112;
  const size_t vlr_bytes = wkt.empty() ? 0 : kLasVlrHeaderBytes + wkt.size() + 1;
  ByteWriter out;
  out.append("LASF")
      .write(uint16_t{0})
      .write(kAdjustedGpsTimeAndWkt)
      .append(padded("", 16))
      .append("\x01\x04");
  // The date stays empty, so that the same input gives the same bytes.
  out.append(padded("OTHER", 32)).append(padded("packmap", 32)).write(0U).write(kLasHeaderBytes);
  out.write(static_cast<uint32_t>(kLasHeaderBytes + vlr_bytes))
      .write(wkt.empty() ? 0U : 1U)
      .write(static_cast<uint8_t>(has_colour ? 7 : 6))
      .write(static_cast<uint16_t>(kLasPointBytes + (has_colour ? 6 : 0)));
  out.append(padded("", 24)).write(Vector3d::Constant(kLasScale).eval()).write(origin);
  for (int axis = 0; axis < 3; ++axis) {
    for (const double bound : {bounds.max()[axis], bounds.min()[axis]}) {
      out.write(origin[axis] + (count == 0 ? 0 : std::round(bound / kLasScale) * kLasScale));
    }
  }
  out.append(padded("", 20)).write(count).write(std::array<uint64_t, 15>{count});
  if (wkt.empty()) return out.bytes();
  out.write(uint16_t{0})
      .append(padded("LASF_Projection", 16))
      .write(kWktRecord)
      .write(static_cast<uint16_t>(wkt.size() + 1));
  return out.append(padded("Coordinate system", 32)).append(padded(wkt, wkt.size() + 1)).bytes();
}

char* put_las_point(char* place, const CloudPoint& point, bool has_colour) {
  constexpr uint8_t kFirstOfOneReturn = 0x11;
  constexpr uint8_t kUnclassified = 1;
  constexpr uint8_t kNoise = 7;
  for (const double value : point.position)
    place = put(place, static_cast<int32_t>(std::lround(value / kLasScale)));
  place = put(place,
              static_cast<uint16_t>(point.intensity > 0 ? std::min(point.intensity, 65535.0F) : 0));
  const auto scanner_channel = static_cast<uint8_t>(point.sensor % 4 << 4);
  place =
      put(place, std::array<uint8_t, 6>{kFirstOfOneReturn, scanner_channel,
                                        point.transient ? kNoise : kUnclassified, point.sensor});
  place = put(place, static_cast<uint16_t>(point.sensor + 1));
  place = put(place,
              to_seconds(point.time.time_since_epoch() - from_seconds(kUnixTimeOfAdjustedGpsZero)));
  for (size_t i = 0; has_colour && i < 3; ++i)
    place = put(place, static_cast<uint16_t>(257 * point.colour[i]));
  return place;
}

}  // namespace packmap
