#include "stages/method_choice.h"

#include <fmt/format.h>

#include "core/scanner_model.h"

namespace packmap {
namespace {

struct MethodChoice {
  Method method;
  std::string_view reason;
};

std::string_view method_name(Method method) {
  constexpr std::array kNames = {"auto", "ekf", "spline", "cascade"};
  return kNames.at(static_cast<size_t>(method));
}

MethodChoice best_method(const Rig& rig) {
  if (rig.imu) return {Method::kEkf, "an IMU"};
  if (has_3d_scanner(rig)) return {Method::kCascade, "a 3D scanner and no IMU"};
  return {Method::kSpline, "no IMU"};
}

/// Empty if the rig has all that the method needs.
std::string_view lack_for(Method method, const Rig& rig) {
  if (method == Method::kEkf) return rig.imu ? "" : "an IMU";
  const auto is_used = [&](const Scanner& scanner) { return tracks_with(method, scanner); };
  if (std::ranges::any_of(rig.scanners, is_used)) return "";
  return method == Method::kCascade ? "a 3D lidar or a turning laser" : "a 2D laser";
}

}  // namespace

bool tracks_with(Method method, const Scanner& scanner) {
  return method == Method::kEkf || scanner.is_3d() == (method == Method::kCascade);
}

Method choose_method(Method wanted, const Rig& rig, StageRun& run) {
  const MethodChoice best = best_method(rig);
  if (wanted == Method::kAuto) {
    run.note(fmt::format("method {}, since the rig has {}", method_name(best.method), best.reason));
    return best.method;
  }
  if (const std::string_view lack = lack_for(wanted, rig); !lack.empty()) {
    throw InputError(fmt::format("the method {} needs {}, and the rig has none; use --method {}",
                                 method_name(wanted), lack, method_name(best.method)));
  }
  return wanted;
}

}  // namespace packmap
