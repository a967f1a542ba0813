#include "pipeline/stages/control_input.h"

#include <fmt/format.h>

#include "common/base/statistics.h"
#include "io/tables/control_file.h"

namespace packmap {

SiteFit fit_control_file(const Path& file, const Trajectory& path, double tolerance) {
  SiteFit fit{read_control_points(file, path.span())};
  try {
    tie_picked_points(fit.survey.points, path);
    fit.site_from_path = fit_site_from_path(fit.survey.points, path, tolerance);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", file.string(), error.what()));
  }
  return fit;
}

void write_site_transform(const Path& path, const Pose& site_from_path) {
  const auto& [q, t] = site_from_path;
  write_json(path, {{"format", 1},
                    {"translation", {t.x(), t.y(), t.z()}},
                    {"rotation", {q.x(), q.y(), q.z(), q.w()}}});
}

Pose read_site_transform(const Path& path) {
  const Json json = read_json(path, 1);
  return {Quaterniond(json.at("rotation").get<std::array<double, 4>>().data()),
          Vector3d(json.at("translation").get<std::array<double, 3>>().data())};
}

Json report_control(const ControlSurvey& survey, const Trajectory& path, StageRun& run,
                    Concern of_rejected) {
  constexpr std::array kRoles = {"control", "check", "rejected"};
  Json json{{"format", 1}, {"crs", survey.crs}, {"points", Json::array()}};
  std::array<std::vector<double>, kRoles.size()> misses;
  for (const ControlPoint& point : survey.points) {
    const Vector3d miss = miss_of(point.anchor, path);
    const Vector3d& location = point.anchor.in_world;
    const auto role = static_cast<size_t>(point.role);
    misses[role].push_back(miss.norm());
    json["points"].push_back({{"name", point.name},
                              {"role", kRoles[role]},
                              {"position", {location.x(), location.y(), location.z()}},
                              {"error", {miss.x(), miss.y(), miss.z()}},
                              {"error_m", miss.norm()}});
    if (point.role != ControlPoint::Role::kRejected) continue;
    run.warn(
        fmt::format("the control point '{}' lies {:.2f} m from where the others put it, and is "
                    "left out; is it mistyped?",
                    point.name, miss.norm()),
        of_rejected);
  }
  for (size_t role = 0; role < 2; ++role) {
    if (misses[role].empty()) continue;
    const double rms = root_mean_square(misses[role]);
    json[fmt::format("{}_rms_m", kRoles[role])] = rms;
    run.note(fmt::format("{} {} points are met to {:.1f} cm rms", misses[role].size(), kRoles[role],
                         100 * rms));
  }
  return json;
}

}  // namespace packmap
