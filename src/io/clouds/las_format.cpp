#include "io/clouds/las_format.h"

namespace packmap {
namespace {

constexpr double kLasScale = 1e-4;
constexpr uint16_t kLasHeaderBytes = 375;
constexpr uint16_t kLasPointBytes = 30;
constexpr size_t kLasVlrHeaderBytes = 54;
// Adjusted standard GPS time counts from 1980, less a billion seconds, and has no leap seconds.
constexpr double kUnixTimeOfAdjustedGpsZero = 315'964'800 + 1e9 - 18;
constexpr float kBrightestLasPoint = 65535;
// Every file must name a coordinate system.
constexpr Bytes kLocalWkt =
    R"(LOCAL_CS["packmap",LOCAL_DATUM["local",32767],UNIT["metre",1],AXIS["X",OTHER],AXIS["Y",OTHER]])";

std::array<uint16_t, 2> day_and_year(Time time) {
  using namespace std::chrono;
  const sys_days day(floor<days>(time.time_since_epoch()));
  const year its_year = year_month_day(day).year();
  return {static_cast<uint16_t>((day - sys_days(its_year / January / 0)).count()),
          static_cast<uint16_t>(static_cast<int>(its_year))};
}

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
  // A withheld point counts as deleted.
  header.fields.push_back({.name = "transient",
                           .type = NumberType::kUint8,
                           .offset = 15,
                           .mask = las_value<uint8_t>(start, 104) < 6 ? 0x80 : 0x04});
  header.data_offset = las_value<uint32_t>(start, 96);
  header.record_size = las_value<uint16_t>(start, 105);
  header.count = las_value<uint32_t>(start, 107);
  if (header.count == 0 && las_value<uint8_t>(start, 25) >= 4)
    header.count = las_value<uint64_t>(start, 247);
  return header;
}

void LasLayout::suit(std::span<const CloudPoint> first_points) {
  scanned_at = first_points.front().time;
  // No message tells a sensor's full scale. But LAS has whole numbers, in which shares would be
  // lost.
  const float brightest = std::ranges::max(first_points, {}, &CloudPoint::intensity).intensity;
  intensity_scale = brightest > 0 && brightest <= 1 ? kBrightestLasPoint : 1;
}

std::string las_header(const LasLayout& layout, uint64_t count, const Eigen::AlignedBox3d& bounds) {
  const Vector3d& origin = layout.origin;
  const std::string wkt = layout.wkt.empty() ? std::string(kLocalWkt) : layout.wkt;
  constexpr uint16_t kAdjustedGpsTimeAndWkt = 0b10001;
  constexpr uint16_t kWktRecord = 2112;
  const size_t vlr_bytes = kLasVlrHeaderBytes + wkt.size() + 1;
  ByteWriter out;
  out.append("LASF")
      .write(uint16_t{0})
      .write(kAdjustedGpsTimeAndWkt)
      .append(padded("", 16))
      .append("\x01\x04");

  out.append(padded("OTHER", 32))
      .append(padded("packmap", 32))
      .write(day_and_year(layout.scanned_at))
      .write(kLasHeaderBytes);
  out.write(static_cast<uint32_t>(kLasHeaderBytes + vlr_bytes))
      .write(1U)
      .write(static_cast<uint8_t>(layout.has_colour ? 7 : 6))
      .write(static_cast<uint16_t>(kLasPointBytes + (layout.has_colour ? 6 : 0)));
  out.append(padded("", 24)).write(Vector3d::Constant(kLasScale).eval()).write(origin);
  for (int axis = 0; axis < 3; ++axis) {
    for (const double bound : {bounds.max()[axis], bounds.min()[axis]}) {
      out.write(origin[axis] + (count == 0 ? 0 : std::round(bound / kLasScale) * kLasScale));
    }
  }
  out.append(padded("", 20)).write(count).write(std::array<uint64_t, 15>{count});

  out.write(uint16_t{0})
      .append(padded("LASF_Projection", 16))
      .write(kWktRecord)
      .write(static_cast<uint16_t>(wkt.size() + 1));
  return out.append(padded("Coordinate system", 32)).append(padded(wkt, wkt.size() + 1)).bytes();
}

char* put_las_point(char* cursor, const CloudPoint& point, const LasLayout& layout) {
  constexpr uint8_t kFirstOfOneReturn = 0x11;
  constexpr uint8_t kUnclassified = 1;
  constexpr uint8_t kNoise = 7;
  for (const double value : point.position)
    cursor = put(cursor, static_cast<int32_t>(std::lround(value / kLasScale)));
  cursor = put(cursor, static_cast<uint16_t>(
                           point.intensity > 0 ? std::min(layout.intensity_scale * point.intensity,
                                                          kBrightestLasPoint)
                                               : 0));
  const auto scanner_channel = static_cast<uint8_t>(point.sensor % 4 << 4);
  cursor =
      put(cursor, std::array<uint8_t, 6>{kFirstOfOneReturn, scanner_channel,
                                         point.transient ? kNoise : kUnclassified, point.sensor});
  cursor = put(cursor, static_cast<uint16_t>(point.sensor + 1));
  cursor = put(
      cursor, to_seconds(point.time.time_since_epoch() - from_seconds(kUnixTimeOfAdjustedGpsZero)));
  for (size_t i = 0; layout.has_colour && i < 3; ++i)
    cursor = put(cursor, static_cast<uint16_t>(257 * point.colour[i]));
  return cursor;
}

}  // namespace packmap
