#include "io/clouds/coordinate_system.h"

#include <fmt/format.h>
#include <proj.h>

#include "packmap/error.h"

namespace packmap {
namespace {

using ProjObject = std::shared_ptr<PJ>;

ProjObject owned(PJ* object) { return {object, proj_destroy}; }

bool is_projected_in_metres(PJ_CONTEXT* context, ProjObject system) {
  if (proj_get_type(system.get()) == PJ_TYPE_COMPOUND_CRS)
    system = owned(proj_crs_get_sub_crs(context, system.get(), 0));
  if (proj_get_type(system.get()) == PJ_TYPE_BOUND_CRS)
    system = owned(proj_get_source_crs(context, system.get()));
  if (proj_get_type(system.get()) != PJ_TYPE_PROJECTED_CRS) return false;
  double metres_per_unit = 0;
  proj_cs_get_axis_info(context, owned(proj_crs_get_coordinate_system(context, system.get())).get(),
                        0, nullptr, nullptr, nullptr, &metres_per_unit, nullptr, nullptr, nullptr);
  return metres_per_unit == 1;
}

/// From longitude and latitude in degrees, to easting and northing. Null if there is no way.
ProjObject operation_into(PJ_CONTEXT* context, ProjObject system,
                          CoordinateSystem::Heights heights) {
  const bool is_compound = proj_get_type(system.get()) == PJ_TYPE_COMPOUND_CRS;
  const bool needs_geoid = is_compound && heights == CoordinateSystem::Heights::kByGeoid;
  if (is_compound && !needs_geoid) system = owned(proj_crs_get_sub_crs(context, system.get(), 0));
  const ProjObject wgs84 = owned(proj_create(context, needs_geoid ? "EPSG:4979" : "EPSG:4326"));
  // Without its geoid, PROJ would pass the heights on unchanged, and say nothing.
  const std::array<const char*, 2> options{needs_geoid ? "ALLOW_BALLPARK=NO" : nullptr, nullptr};
  const ProjObject operation = owned(
      proj_create_crs_to_crs_from_pj(context, wgs84.get(), system.get(), nullptr, options.data()));
  return operation ? owned(proj_normalize_for_visualization(context, operation.get())) : nullptr;
}

Vector3d transformed(const ProjObject& operation, PJ_DIRECTION direction, const Vector3d& point) {
  if (!operation) return Vector3d::Constant(std::numeric_limits<double>::infinity());
  const PJ_COORD result =
      proj_trans(operation.get(), direction, proj_coord(point.x(), point.y(), point.z(), HUGE_VAL));
  return {result.xyz.x, result.xyz.y, result.xyz.z};
}

Vector3d east_first(const Geodetic& position) {
  return {position.longitude_deg, position.latitude_deg, position.height};
}

Geodetic geodetic_of(const Vector3d& east_first) {
  return {east_first.y(), east_first.x(), east_first.z()};
}

}  // namespace

struct CoordinateSystem::Handles {
  std::shared_ptr<PJ_CONTEXT> context{proj_context_create(), proj_context_destroy};
  ProjObject system;
  Heights heights = Heights::kAsGiven;

  /// PROJ takes a while to find it, and naming a system in a file does not need it.
  const ProjObject& operation() {
    if (!from_wgs84) from_wgs84 = operation_into(context.get(), system, heights);
    return from_wgs84;
  }
  ProjObject from_wgs84;
};

CoordinateSystem::CoordinateSystem(const std::string& name, Heights heights)
    : proj_(std::make_shared<Handles>()) {
  proj_->heights = heights;
  PJ_CONTEXT* const context = proj_->context.get();
  proj_log_level(context, PJ_LOG_NONE);
  proj_context_set_enable_network(context, 0);
  // PROJ would match a bare word to some system whose name merely holds it.
  if (name.find_first_of(":[+") != std::string::npos)
    proj_->system = owned(proj_create(context, name.c_str()));
  if (!proj_->system)
    throw InputError(
        fmt::format("'{}' is no known coordinate system; name one like EPSG:32633", name));
  if (!is_projected_in_metres(context, proj_->system)) {
    throw InputError(
        fmt::format("'{}' is no map projection in metres; name one such as a UTM zone", name));
  }
  if (heights == Heights::kByGeoid && !proj_->operation())
    throw InputError(fmt::format(
        "PROJ lacks the geoid or the datum of '{}'; install its grid with projsync, or name "
        "the projection alone, for ellipsoidal heights",
        name));
}

std::string CoordinateSystem::wkt() const {
  const std::array<const char*, 2> options{"MULTILINE=NO", nullptr};
  const char* const text =
      proj_as_wkt(proj_->context.get(), proj_->system.get(), PJ_WKT1_GDAL, options.data());
  if (text == nullptr)
    throw InputError("the coordinate system cannot be written in the form that LAS needs");
  return text;
}

Vector3d CoordinateSystem::project(const Geodetic& position) const {
  return transformed(proj_->operation(), PJ_FWD, east_first(position));
}

Geodetic CoordinateSystem::unproject(const Vector3d& point) const {
  return geodetic_of(transformed(proj_->operation(), PJ_INV, point));
}

std::string CoordinateSystem::utm_zone(double latitude_deg, double longitude_deg) {
  const int zone =
      std::clamp(static_cast<int>((std::remainder(longitude_deg, 360) + 180) / 6) + 1, 1, 60);
  return fmt::format("EPSG:{}", (latitude_deg < 0 ? 32700 : 32600) + zone);
}

struct TangentFrame::Handles {
  std::shared_ptr<PJ_CONTEXT> context{proj_context_create(), proj_context_destroy};
  ProjObject from_wgs84;
};

TangentFrame::TangentFrame(const Geodetic& origin)
    : origin_(origin), proj_(std::make_shared<Handles>()) {
  proj_log_level(proj_->context.get(), PJ_LOG_NONE);
  const std::string steps = fmt::format(
      "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step +proj=cart +ellps=WGS84 "
      "+step +proj=topocentric +ellps=WGS84 +lon_0={:.12f} +lat_0={:.12f} +h_0={:.6f}",
      origin.longitude_deg, origin.latitude_deg, origin.height);
  proj_->from_wgs84 = owned(proj_create(proj_->context.get(), steps.c_str()));
}

Vector3d TangentFrame::to_local(const Geodetic& position) const {
  return transformed(proj_->from_wgs84, PJ_FWD, east_first(position));
}

Geodetic TangentFrame::to_geodetic(const Vector3d& point) const {
  return geodetic_of(transformed(proj_->from_wgs84, PJ_INV, point));
}

}  // namespace packmap
