#include "io/clouds/las_format.h"

namespace packmap {
namespace {

constexpr double kLasScale = 1e-4;
constexpr uint16_t kLasHeaderBytes = 375;
constexpr uint16_t kLasPointBytes = 30;

// Adjusted standard GPS time counts from 1980, less a billion seconds, and has no leap seconds.
constexpr double kUnixTimeOfAdjustedGpsZero = 315'964'800 + 1e9 - 18;
constexpr float kBrightestLasPoint = 65535;
constexpr uint8_t kNoise = 7;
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

std::string variable_record(const std::string& user, uint16_t number,
                            const std::string& description, const std::string& content) {
  return ByteWriter()
      .write(uint16_t{0})
      .append(padded(user, 16))
      .write(number)
      .write(static_cast<uint16_t>(content.size()))
      .append(padded(description, 32))
      .append(content)
      .bytes();
}

std::string variable_records(const LasLayout& layout) {
  constexpr uint16_t kWktRecord = 2112;
  constexpr uint16_t kExtraBytesRecord = 4;
  constexpr size_t kDescriptorBytes = 192;
  constexpr char kFloatType = 9;
  const std::string wkt = layout.wkt.empty() ? std::string(kLocalWkt) : layout.wkt;
  std::string records =
      variable_record("LASF_Projection", kWktRecord, "Coordinate system", wkt + '\0');
  if (!layout.has_normals) return records;
  std::string descriptors;
  for (const char* name : {"NormalX", "NormalY", "NormalZ"})
    descriptors += padded(std::string{0, 0, kFloatType, 0} + name, kDescriptorBytes);
  return records + variable_record("LASF_Spec", kExtraBytesRecord, "Normals", descriptors);
}

template <class T>
T las_value(Bytes header, size_t offset) {
  ByteReader reader(header);
  reader.take(offset);
  return reader.read<T>();
}

}  // namespace

PointFileHeader parse_las_header(Bytes start) {
  constexpr uint8_t kCompressed = 0xC0;
  const int format = las_value<uint8_t>(start, 104) & ~kCompressed;
  PointFileHeader header;
  if ((las_value<uint8_t>(start, 104) & kCompressed) != 0)
    header.storage = PointFileHeader::Storage::kLaz;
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
                           .mask = format < 6 ? 0x80 : 0x04});
  // In packmap's own files, this class marks what moved.
  if (format >= 6 && start.substr(58).starts_with("packmap"))
    header.fields.push_back(
        {.name = "noise", .type = NumberType::kUint8, .offset = 16, .equals = kNoise});
  header.data_offset = las_value<uint32_t>(start, 96);
  header.record_size = las_value<uint16_t>(start, 105);
  header.count = las_value<uint32_t>(start, 107);
  if (header.count == 0 && las_value<uint8_t>(start, 25) >= 4)
    header.count = las_value<uint64_t>(start, 247);
  return header;
}

std::string las_header(const LasLayout& layout, uint64_t count, const Eigen::AlignedBox3d& bounds) {
  const Vector3d& origin = layout.origin;
  const std::string records = variable_records(layout);
  constexpr uint16_t kAdjustedGpsTimeAndWkt = 0b10001;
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
  out.write(static_cast<uint32_t>(kLasHeaderBytes + records.size()))
      .write(layout.has_normals ? 2U : 1U)
      .write(static_cast<uint8_t>(layout.has_colour ? 7 : 6))
      .write(static_cast<uint16_t>(kLasPointBytes + (layout.has_colour ? 6 : 0) +
                                   (layout.has_normals ? 12 : 0)));
  out.append(padded("", 24)).write(Vector3d::Constant(kLasScale).eval()).write(origin);
  for (int axis = 0; axis < 3; ++axis) {
    for (const double bound : {bounds.max()[axis], bounds.min()[axis]}) {
      out.write(origin[axis] + (count == 0 ? 0 : std::round(bound / kLasScale) * kLasScale));
    }
  }
  out.append(padded("", 20)).write(count).write(std::array<uint64_t, 15>{count});

  return out.append(records).bytes();
}

char* put_las_point(char* cursor, const CloudPoint& point, const LasLayout& layout) {
  constexpr uint8_t kFirstOfOneReturn = 0x11;
  constexpr uint8_t kUnclassified = 1;

  for (const double value : point.position)
    cursor = put(cursor, static_cast<int32_t>(std::lround(value / kLasScale)));
  cursor = put(cursor, static_cast<uint16_t>(
                           point.intensity > 0
                               ? std::min(kBrightestLasPoint * point.intensity, kBrightestLasPoint)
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
  return layout.has_normals ? put(cursor, point.normal()) : cursor;
}

}  // namespace packmap
