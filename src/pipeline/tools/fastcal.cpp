#include <fmt/ranges.h>

#include "calibration/hand_eye/fastcal.h"
#include "io/files/json_file.h"
#include "io/tables/trajectory_files.h"
#include "pipeline/tools/calibration_tools.h"
#include "pipeline/work/option_kinds.h"

namespace packmap {
namespace {

constexpr double kMaxHandEyeMisfit = 0.35;

std::string name_unseen(const VectorXd& direction) {
  const bool is_rotation = direction.head<3>().norm() > direction.segment<3>(3).norm();
  const Vector3d axis = direction.segment<3>(is_rotation ? 0 : 3);
  if (axis.norm() < std::abs(direction[6])) return "the time_offset";
  const Vector3d unit = std::copysign(1, axis.sum()) * axis.normalized();
  return fmt::format("the {} ({:.2f})", is_rotation ? "rotation about" : "translation along",
                     fmt::join(unit, ", "));
}

std::vector<double> listed(const VectorXd& values) { return {values.begin(), values.end()}; }

}  // namespace

OptionTable options_of(FastCalToolOptions& options) {
  return {toggle_option("json", options.json, "Print JSON")};
}

std::string run_fastcal(const Path& a, const Path& b, const FastCalToolOptions& options) {
  const FastCalResult found = fast_calibrate(read_any_trajectory(a), read_any_trajectory(b));
  if (!(found.misfit < kMaxHandEyeMisfit)) {
    throw DataError(
        fmt::format("{} and {} do not move as one body: {:.0f} % of their motion disagrees. Check "
                    "that they are of one walk, in metres, and on clocks within 2 s of each other",
                    a.string(), b.string(), 100 * found.misfit));
  }
  std::vector<std::string> unseen;
  for (const auto& direction : found.unseen.colwise()) unseen.push_back(name_unseen(direction));
  const Vector3d rpy = degrees(1) * to_rpy(found.a_from_b.rotation);
  const Vector3d rotation_sigmas = degrees(1) * found.sigmas.head<3>();
  const Vector3d translation_sigmas = found.sigmas.segment<3>(3);
  if (options.json) {
    return format_json({{"translation", listed(found.a_from_b.translation)},
                        {"rpy_deg", listed(rpy)},
                        {"time_offset", found.time_offset},
                        {"sigma",
                         {{"translation", listed(translation_sigmas)},
                          {"rotation_deg", listed(rotation_sigmas)},
                          {"time_offset", found.sigmas[6]}}},
                        {"unobservable", unseen}});
  }
  std::string text = fmt::format(
      "# The second sensor in the frame of the first, from {} segments.\ntranslation: "
      "[{:.4f}]\nrpy_deg: [{:.3f}]\ntime_offset: {:.4f}\n"
      "sigma: {{translation: [{:.4f}], rotation_deg: [{:.3f}], time_offset: {:.4f}}}\n",
      found.windows, fmt::join(found.a_from_b.translation, ", "), fmt::join(rpy, ", "),
      found.time_offset, fmt::join(translation_sigmas, ", "), fmt::join(rotation_sigmas, ", "),
      found.sigmas[6]);
  for (const std::string& name : unseen)
    text += fmt::format(
        "# This motion does not show {}, so it is left alone. Measure it, or bow and lean.\n",
        name);
  return text;
}

}  // namespace packmap
