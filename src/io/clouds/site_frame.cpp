#include "io/clouds/site_frame.h"

#include <fmt/format.h>

namespace packmap {
namespace {

// Of lengths along two axes. It is 2 mm at a range of 10 m.
constexpr double kMaxAnisotropy = 2e-4;
// No grid is used this far from its middle, so such points only bear its name.
constexpr double kMaxGridScaleError = 0.002;

}  // namespace

SiteFrame::SiteFrame(const Geodetic& origin, const std::string& crs,
                     CoordinateSystem::Heights heights)
    : crs_(crs),
      projection_(Projection{TangentFrame(origin), CoordinateSystem(crs, heights), heights}) {}

SiteFrame SiteFrame::on_earth(const Geodetic& origin, const std::string& crs) {
  SiteFrame frame(origin, crs, CoordinateSystem::Heights::kByGeoid);
  if (!frame.project(Vector3d::Zero()).allFinite())
    throw InputError(fmt::format(
        "'{}', or the geoid that PROJ has for it, does not reach {:.4f} N, {:.4f} E; install "
        "its grid with projsync, or name another system",
        crs, origin.latitude_deg, origin.longitude_deg));
  if (!frame.is_conformal())
    throw InputError(
        fmt::format("'{}' would stretch or mirror the map at this place; name a conformal "
                    "projection, such as {}",
                    crs, CoordinateSystem::utm_zone(origin.latitude_deg, origin.longitude_deg)));
  return frame;
}

SiteFrame SiteFrame::of_grid(const Vector3d& point, const std::string& crs) {
  SiteFrame flat;
  flat.crs_ = crs;
  if (crs.empty()) return flat;
  const SiteFrame frame(CoordinateSystem(crs).unproject(point), crs,
                        CoordinateSystem::Heights::kAsGiven);
  return frame.is_conformal() && std::abs(frame.grid_scale() - 1) < kMaxGridScaleError ? frame
                                                                                       : flat;
}

SiteFrame SiteFrame::from_json(const Json& json) {
  SiteFrame frame;
  frame.crs_ = json.value("crs", "");
  if (json.contains("origin")) {
    const auto [latitude, longitude, height] = json.at("origin").get<std::array<double, 3>>();
    using enum CoordinateSystem::Heights;
    frame = SiteFrame({latitude, longitude, height}, frame.crs_,
                      json.at("by_fixes").get<bool>() ? kByGeoid : kAsGiven);
  }
  frame.site_from_path = {Quaterniond(json.at("rotation").get<std::array<double, 4>>().data()),
                          Vector3d(json.at("translation").get<std::array<double, 3>>().data())};
  return frame;
}

Json SiteFrame::to_json() const {
  const auto& [q, t] = site_from_path;
  Json json{{"format", 1},
            {"translation", {t.x(), t.y(), t.z()}},
            {"rotation", {q.x(), q.y(), q.z(), q.w()}}};
  if (!crs_.empty()) json["crs"] = crs_;
  if (!projection_) return json;
  const auto& [latitude, longitude, height] = projection_->site.origin();
  json["origin"] = {latitude, longitude, height};
  json["by_fixes"] = projection_->heights == CoordinateSystem::Heights::kByGeoid;
  return json;
}

std::optional<SiteFrame> SiteFrame::in_system(const std::string& crs) const {
  if (!projection_ || projection_->heights != CoordinateSystem::Heights::kByGeoid)
    return std::nullopt;
  SiteFrame other = on_earth(projection_->site.origin(), crs);
  other.site_from_path = site_from_path;
  return other;
}

Vector3d SiteFrame::project(const Vector3d& on_site) const {
  return projection_ ? projection_->grid.project(projection_->site.to_geodetic(on_site)) : on_site;
}

Vector3d SiteFrame::site_of(const Vector3d& delivered) const {
  return projection_ ? projection_->site.to_local(projection_->grid.unproject(delivered))
                     : delivered;
}

Eigen::Matrix<double, 3, 2> SiteFrame::jacobian_at(const Vector3d& on_site) const {
  const Vector3d here = project(on_site);
  Eigen::Matrix<double, 3, 2> jacobian;
  jacobian << project(on_site + Vector3d::UnitX()) - here,
      project(on_site + Vector3d::UnitY()) - here;
  return jacobian;
}

double SiteFrame::grid_scale() const {
  return projection_ ? std::sqrt(jacobian_at(Vector3d::Zero()).topRows<2>().determinant()) : 1;
}

bool SiteFrame::is_conformal() const {
  const Matrix2d level = jacobian_at(Vector3d::Zero()).topRows<2>();
  return std::hypot(level(0, 0) - level(1, 1), level(0, 1) + level(1, 0)) < kMaxAnisotropy;
}

Quaterniond SiteFrame::grid_from_site_at(const Vector3d& on_site) const {
  const Eigen::Matrix<double, 3, 2> jacobian = jacobian_at(on_site);
  const Vector3d east = jacobian.col(0).normalized();
  const Vector3d up = east.cross(jacobian.col(1)).normalized();
  return Quaterniond((Matrix3d() << east, up.cross(east), up).finished());
}

Pose SiteFrame::deliver(const Pose& path_from_body) const {
  Pose on_site = site_from_path * path_from_body;
  if (!projection_) return on_site;
  return {grid_from_site_at(on_site.translation) * on_site.rotation, project(on_site.translation)};
}

Trajectory SiteFrame::deliver(const Trajectory& path) const {
  Trajectory delivered;
  for (const auto& [time, pose] : path.poses()) delivered.append(time, deliver(pose));
  return delivered;
}

Trajectory SiteFrame::recover(const Trajectory& delivered) const {
  if (!projection_) return site_from_path.inverse() * delivered;
  Trajectory on_site;
  for (const auto& [time, pose] : delivered.poses()) {
    const Vector3d position = site_of(pose.translation);
    on_site.append(time, {grid_from_site_at(position).conjugate() * pose.rotation, position});
  }
  return site_from_path.inverse() * on_site;
}

}  // namespace packmap
