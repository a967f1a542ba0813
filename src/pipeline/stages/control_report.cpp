#include "pipeline/stages/control_report.h"

#include <fmt/format.h>
#include "common/base/statistics.h"
#include "io/files/json_vectors.h"
#include "optimization/georeferencing/site_fit.h"

namespace packmap {
namespace {

constexpr std::array kRoleNames = {"control", "check", "rejected"};

/// In the delivered coordinates. Check points of another grid are laid on the map as a whole.
std::vector<ControlPoint> delivered_points(const Georeference& site, const Trajectory& path) {
  std::vector<ControlPoint> points = site.survey.points;
  if (!site.survey_frame) return points;
  for (ControlPoint& point : points)
    point.anchor.in_world = site.survey_frame->site_of(point.anchor.in_world);
  const Pose path_from_survey = fit_all_points(points, path, INFINITY).value_or(Pose()).inverse();
  for (ControlPoint& point : points)
    point.anchor.in_world = site.frame.deliver(path_from_survey * point.anchor.in_world);
  return points;
}

void add_points(const Georeference& site, const Trajectory& path, Concern of_rejected, Json& json,
                StageRun& run) {
  std::array<std::vector<double>, kRoleNames.size()> misses;
  for (const ControlPoint& point : delivered_points(site, path)) {
    const Vector3d miss = site.frame.deliver(path.at(point.anchor.time) * point.anchor.in_body) -
                          point.anchor.in_world;
    const auto role = static_cast<size_t>(point.role);
    misses[role].push_back(miss.norm());
    json["points"].push_back({{"name", point.name},
                              {"role", kRoleNames[role]},
                              {"position", list_of(point.anchor.in_world)},
                              {"error", list_of(miss)},
                              {"error_m", miss.norm()},
                              {"sigma_m", point.anchor.sigma},
                              {"time_s", to_seconds(point.anchor.time - path.span().begin)}});
    if (point.link == ControlPoint::Link::kStop)
      run.note(fmt::format("the stop at {:.0f} s is the point '{}'",
                           to_seconds(point.anchor.time - path.span().begin), point.name));
    if (point.role != ControlPoint::Role::kRejected) continue;
    run.warn(
        fmt::format("the control point '{}' lies {:.2f} m from where the others put it, and is "
                    "left out; is it mistyped?",
                    point.name, miss.norm()),
        of_rejected);
  }
  for (size_t role = 0; role < 2; ++role) {
    if (misses[role].empty()) continue;
    // A level fit takes up four of the points' coordinates.
    const auto coordinates = static_cast<double>(3 * misses[role].size());
    const double rms = root_mean_square(misses[role]) *
                       (site.survey_frame ? std::sqrt(coordinates / (coordinates - 4)) : 1);
    json[fmt::format("{}_rms_m", kRoleNames[role])] = rms;
    run.note(fmt::format("{} {} points are met to {:.1f} cm rms{}", misses[role].size(),
                         kRoleNames[role], 100 * rms,
                         site.survey_frame ? " after a rigid fit; they do not move the map" : ""));
  }
}

Json fix_figures(const Georeference& site, const FixFit& fit, StageRun& run) {
  Json anchors = Json::array();
  for (const Anchor& anchor : fit.anchors) {
    const Vector3d rounded = (1e4 * site.frame.deliver(anchor.in_world)).array().round() / 1e4;
    anchors.push_back({anchor.time.time_since_epoch().count(), list_of(rounded), anchor.sigma,
                       anchor.height_factor});
  }
  run.note(fmt::format(
      "{} fixes are met to {:.1f} cm rms, and {} are left out as wrong; the results are in {}",
      fit.used, 100 * fit.rms, fit.left_out,
      site.frame.crs().empty() ? "the control points' grid" : site.frame.crs()));
  if (fit.time_offset != 0)
    run.note(fmt::format("the receiver's clock is off by {:+.0f} ms, which is allowed for",
                         1000 * fit.time_offset));
  return {{"used", fit.used},
          {"left_out", fit.left_out},
          {"rms_m", fit.rms},
          {"time_offset_s", fit.time_offset},
          {"scale", fit.scale},
          {"scale_sigma", fit.scale_sigma},
          {"datum_sigma_m", fit.datum_sigma},
          {"antenna", list_of(fit.anchors.at(0).in_body)},
          {"anchors", anchors}};
}

FixFit fixes_in(const Json& gnss) {
  FixFit fit{.scale_sigma = gnss.at("scale_sigma"),
             .datum_sigma = gnss.at("datum_sigma_m"),
             .used = gnss.at("used"),
             .left_out = gnss.at("left_out"),
             .rms = gnss.at("rms_m")};
  for (const Json& fix : gnss.at("anchors"))
    fit.anchors.push_back({.time = Time(Duration(fix.at(0).get<int64_t>())),
                           .in_body = vector_in(gnss.at("antenna")),
                           .in_world = vector_in(fix.at(1)),
                           .sigma = fix.at(2),
                           .height_factor = fix.at(3)});
  return fit;
}

}  // namespace

Json report_control(const Georeference& site, const Trajectory& path, StageRun& run,
                    std::optional<Concern> of_doubts) {
  Json json{{"format", 1}, {"crs", site.frame.crs()}, {"points", Json::array()}};
  add_points(site, path, of_doubts.value_or(Concern::kHarmless), json, run);
  if (site.fixes) json["gnss"] = fix_figures(site, *site.fixes, run);
  if (!site.anchors.empty())
    json.update({{"grid_scale", site.frame.grid_scale()}, {"frame", site.frame.to_json()}});
  for (const auto& [text, concern] : site.remarks) run.warn(text, of_doubts.value_or(concern));
  return json;
}

Coordinates coordinates_in(const Json& control) {
  Coordinates found{.crs = control.value("crs", ""),
                    .grid_scale = control.value("grid_scale", 1.0)};
  found.frame = SiteFrame::from_json(control.value(
      "frame", Json{{"crs", found.crs}, {"rotation", {0, 0, 0, 1}}, {"translation", {0, 0, 0}}}));
  for (const Json& point : control.value("points", Json::array())) {
    if (point.at("role") == kRoleNames[2]) continue;
    const Vector3d surveyed = vector_in(point.at("position"));
    found.points.push_back(
        {.name = point.at("name"),
         .role = point.at("role") == kRoleNames[0] ? ControlPoint::Role::kControl
                                                   : ControlPoint::Role::kCheck,
         .anchor = {.in_world = surveyed, .sigma = point.value("sigma_m", Anchor().sigma)},
         .picked = surveyed + vector_in(point.at("error"))});
  }
  if (control.contains("gnss")) found.fixes = fixes_in(control.at("gnss"));
  return found;
}

}  // namespace packmap
