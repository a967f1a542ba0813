#include <fmt/format.h>
#include "io/files/length_unit.h"
#include "io/messages/sensor_kinds.h"

namespace packmap {
namespace {

/// A receiver without a fix sends zeros, or no numbers at all.
GnssFix checked(GnssFix fix) {
  const auto& [latitude, longitude, height] = fix.position;
  constexpr double kFarthestHeight = 1e5;
  if (!(std::abs(latitude) <= 90 && std::abs(longitude) <= 360 &&
        std::abs(height) < kFarthestHeight) ||
      (latitude == 0 && longitude == 0) || fix.status == FixStatus::kNone)
    return {fix.time};
  if (!(fix.sigmas.array() > 0 && fix.sigmas.array() < kFarthestHeight).all()) fix.sigmas.setZero();
  return fix;
}

FixStatus status_numbered(double number) {
  return static_cast<FixStatus>(std::lround(std::clamp(number, -1.0, 2.0)));
}

Reading decode_nav_sat_fix(MessageReader& in) {
  const MessageHeader header = in.read_header();
  GnssFix fix{.time = header.stamp, .status = status_numbered(in.read<int8_t>())};
  in.read<uint16_t>();  // which constellations
  fix.position = {in.read<double>(), in.read<double>(), in.read<double>()};
  Matrix3d covariance;
  for (double& entry : covariance.reshaped()) entry = in.read<double>();
  if (in.read<uint8_t>() != 0)
    fix.sigmas = Vector2d((covariance(0, 0) + covariance(1, 1)) / 2, covariance(2, 2)).cwiseSqrt();
  return {header.frame, checked(fix)};
}

enum GnssColumn : uint8_t {
  kLatitude,
  kLongitude,
  kHeight,
  kLevelSigma,
  kUpSigma,
  kStatus,
  kQuality
};

CsvColumns gnss_columns(const Table& table) {
  const std::vector<size_t> columns{
      column_labelled(table, {"latitude", "lat"}),
      column_labelled(table, {"longitude", "lon", "long", "lng"}),
      column_labelled(table, {"ellipsoidal_height", "altitude", "alt", "height", "h", "elevation"}),
      column_labelled(table, {"sigma_h", "sigma_horizontal", "h_acc", "hacc", "sigma", "sde"}),
      column_labelled(table, {"sigma_v", "sigma_vertical", "v_acc", "vacc", "sdu"}),
      column_labelled(table, {"status"}),
      column_labelled(table, {"quality", "fix_quality"})};
  return columns[kLatitude] == kNoColumn || columns[kLongitude] == kNoColumn ? CsvColumns()
                                                                             : CsvColumns{columns};
}

/// `status` counts as NavSatStatus does, and `quality` as NMEA's GGA.
FixStatus status_in(const CsvRow& row) {
  const std::vector<size_t>& columns = row.columns.values;
  if (!row.table.text(columns[kStatus]).empty()) {
    const double status = row.table.number(columns[kStatus]);
    if (status > 2) row.table.fail("'status' runs from -1 to 2; name NMEA's numbers 'quality'");
    return status_numbered(status);
  }
  if (row.table.text(columns[kQuality]).empty()) return FixStatus::kPlain;
  constexpr std::array kOfQuality{-1, 0, 1, 0, 2, 1, -1};
  return status_numbered(kOfQuality.at(
      static_cast<size_t>(std::clamp(row.table.number(columns[kQuality]), 0.0, 6.0))));
}

Reading::Value read_gnss_row(const CsvRow& row) {
  const Table& table = row.table;
  const std::vector<size_t>& columns = row.columns.values;
  if (columns[kHeight] == kNoColumn) table.fail("the header has no column 'altitude'");
  GnssFix fix{row.stamp()};
  if (table.text(columns[kLatitude]).empty() && table.text(columns[kLongitude]).empty()) return fix;
  const auto angle_deg = [&](GnssColumn which, double limit) {
    const size_t column = columns[which];
    const double angle =
        table.any_number(column) * (mentions(row.name(column), {"rad"}) ? degrees(1) : 1);
    if (std::abs(angle) > limit)
      table.fail(fmt::format("'{}' is {}; give it in decimal degrees", row.name(column), angle));
    return angle;
  };
  const auto length = [&](GnssColumn which) {
    return table.any_number(columns[which]) * unit_of_column(row.name(columns[which])).value_or(1);
  };
  fix.position = {angle_deg(kLatitude, 90), angle_deg(kLongitude, 360), length(kHeight)};
  fix.status = status_in(row);
  if (!table.text(columns[kLevelSigma]).empty()) fix.sigmas = length(kLevelSigma) * Vector2d(1, 2);
  if (!table.text(columns[kUpSigma]).empty()) fix.sigmas[1] = length(kUpSigma);
  return checked(fix);
}

void encode_gnss(const Reading::Value& value, ByteWriter& out) {
  const auto& fix = std::get<GnssFix>(value);
  out.write(fix.position).write(fix.sigmas).write(static_cast<int8_t>(fix.status));
}

}  // namespace

void decode(ByteReader& in, GnssFix& fix) {
  fix.position = in.read<Geodetic>();
  fix.sigmas = in.read<Vector2d>();
  fix.status = status_numbered(in.read<int8_t>());
}

SensorKindInfo gnss_kind() {
  return {.kind = SensorKind::kGnss,
          .name = "gnss",
          .rig_key = "gnss",
          .rig_topic = &Rig::gnss_topic,
          .ros_decoders = {{"sensor_msgs/NavSatFix", decode_nav_sat_fix}},
          .find_columns = gnss_columns,
          .read_row = read_gnss_row,
          .encode = encode_gnss};
}

}  // namespace packmap
