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

}  // namespace

struct CoordinateSystem::Handles {
  std::shared_ptr<PJ_CONTEXT> context{proj_context_create(), proj_context_destroy};
  ProjObject system;
};

CoordinateSystem::CoordinateSystem(const std::string& name) : proj_(std::make_shared<Handles>()) {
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
}

std::string CoordinateSystem::wkt() const {
  const std::array<const char*, 2> options{"MULTILINE=NO", nullptr};
  const char* const text =
      proj_as_wkt(proj_->context.get(), proj_->system.get(), PJ_WKT1_GDAL, options.data());
  if (text == nullptr)
    throw InputError("the coordinate system cannot be written in the form that LAS needs");
  return text;
}

Vector2d CoordinateSystem::project(double latitude_deg, double longitude_deg) const {
  PJ_CONTEXT* const context = proj_->context.get();
  const ProjObject wgs84 = owned(proj_create(context, "EPSG:4326"));
  ProjObject operation = owned(
      proj_create_crs_to_crs_from_pj(context, wgs84.get(), proj_->system.get(), nullptr, nullptr));
  if (operation) operation = owned(proj_normalize_for_visualization(context, operation.get()));
  if (!operation) throw InputError("no transformation leads from WGS 84 to the coordinate system");
  const PJ_COORD cursor =
      proj_trans(operation.get(), PJ_FWD, proj_coord(longitude_deg, latitude_deg, 0, 0));
  return {cursor.xy.x, cursor.xy.y};
}

std::string CoordinateSystem::utm_zone(double latitude_deg, double longitude_deg) {
  const int zone = std::clamp(static_cast<int>((longitude_deg + 180) / 6) + 1, 1, 60);
  return fmt::format("EPSG:{}", (latitude_deg < 0 ? 32700 : 32600) + zone);
}

}  // namespace packmap
