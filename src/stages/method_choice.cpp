#include "stages/method_choice.h"

#include <fmt/format.h>

#include "core/scanner_model.h"
#include "planar/guide_path.h"
#include "planar/level_scans.h"
#include "stages/option_table.h"

namespace packmap {
namespace {

struct MethodChoice {
  Method method;
  std::string_view reason;
};

std::string_view method_name(Method method) { return kMethodNames.at(static_cast<size_t>(method)); }

MethodChoice best_method(const Rig& rig, bool has_level_laser) {
  if (has_level_laser && rig.scanners.size() == 1 && !(rig.imu && !rig.cameras.empty()))
    return {Method::kPlanar, "a single level laser"};
  if (rig.imu) return {Method::kEkf, "an IMU"};
  if (has_3d_scanner(rig)) return {Method::kCascade, "a 3D scanner and no IMU"};
  return {Method::kSpline, "no IMU"};
}

/// Empty if the rig has all that the method needs.
std::string_view lack_for(Method method, const Rig& rig, bool has_level_laser) {
  if (method == Method::kPlanar) return has_level_laser ? "" : "a level 2D laser";
  if (method == Method::kEkf) return rig.imu ? "" : "an IMU";
  const auto is_used = [&](const Scanner& scanner) {
    return scanner.is_3d() == (method == Method::kCascade);
  };
  if (std::ranges::any_of(rig.scanners, is_used)) return "";
  return method == Method::kCascade ? "a 3D lidar or a turning laser" : "a 2D laser";
}

}  // namespace

bool FrontEnd::tracks_with(const Rig& rig, size_t scanner) const {
  if (is_planar()) return scanner == level_laser;
  return method == Method::kEkf || rig.scanners[scanner].is_3d() == (method == Method::kCascade);
}

FrontEnd choose_front_end(Method wanted, const Rig& rig, std::span<const ImuSample> imu,
                          StageRun& run) {
  const std::optional<size_t> level_laser = find_level_laser(rig, up_in_body(imu));
  const MethodChoice best = best_method(rig, level_laser.has_value());
  if (wanted == Method::kAuto) {
    run.note(fmt::format("method {}, since the rig has {}", method_name(best.method), best.reason));
    return {best.method, level_laser.value_or(0)};
  }
  if (const std::string_view lack = lack_for(wanted, rig, level_laser.has_value()); !lack.empty()) {
    throw InputError(fmt::format("the method {} needs {}, and the rig has none; use --method {}",
                                 method_name(wanted), lack, method_name(best.method)));
  }
  return {wanted, level_laser.value_or(0)};
}

void write_front_end(const Path& details, const FrontEnd& front_end) {
  write_json(details / work_file::kFrontEnd, {{"format", 1},
                                              {"method", method_name(front_end.method)},
                                              {"level_laser", front_end.level_laser}});
}

FrontEnd read_front_end(const Path& details) {
  const Json json = read_json(details / work_file::kFrontEnd, 1);
  const auto* const name = std::ranges::find(kMethodNames, json.value("method", ""));
  return {
      name == kMethodNames.end() ? Method::kAuto : static_cast<Method>(name - kMethodNames.begin()),
      json.value("level_laser", size_t{0})};
}

}  // namespace packmap
