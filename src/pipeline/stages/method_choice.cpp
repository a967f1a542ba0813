#include "pipeline/stages/method_choice.h"

#include <fmt/format.h>

#include "features/level/level_scans.h"
#include "io/rig/rig_file.h"
#include "odometry/planar/guide_path.h"
#include "pipeline/stages/option_table.h"
#include "sensors/scanner_model.h"

namespace packmap {
namespace {

std::string_view method_name(Method method) { return kMethodNames.at(static_cast<size_t>(method)); }

}  // namespace

FrontEndChoice choose_front_end(const OdometryOptions& options, const Rig& rig,
                                std::span<const ImuSample> imu, StageRun& run) {
  FrontEndChoice choice{options.method, find_level_laser(rig, up_in_body(imu)), options.imu_use};
  const BestMethod best = best_method(rig, choice.level_laser.has_value());
  if (choice.method == Method::kAuto) {
    run.note(fmt::format("method {}, since the rig has {}", method_name(best.method), best.reason));
    choice.method = best.method;
  } else if (const std::string_view lack = make_front_end(choice)->lack_in(rig); !lack.empty()) {
    throw InputError(fmt::format("the method {} needs {}, and the rig has none; use --method {}",
                                 method_name(choice.method), lack, method_name(best.method)));
  }
  return choice;
}

void write_front_end(const Path& details, const FrontEndChoice& choice, bool knows_gravity) {
  write_json(details / work_file::kFrontEnd, {{"format", 1},
                                              {"method", method_name(choice.method)},
                                              {"level_laser", choice.level_laser.value_or(0)},
                                              {"knows_gravity", knows_gravity}});
}

FrontEndChoice read_front_end(const Path& details) {
  const Json json = read_json(details / work_file::kFrontEnd, 1);
  const auto* const name = std::ranges::find(kMethodNames, json.value("method", ""));
  return {
      name == kMethodNames.end() ? Method::kAuto : static_cast<Method>(name - kMethodNames.begin()),
      json.value("level_laser", size_t{0})};
}

bool read_knows_gravity(const Path& details) {
  return read_json(details / work_file::kFrontEnd, 1).value("knows_gravity", true);
}

bool has_only_a_level_laser(const Path& work) {
  return read_front_end(finished_file(work, work_file::kOdometryDetails)).is_planar() &&
         read_rig(rig_of_trajectory(work)).scanners.size() == 1;
}

}  // namespace packmap
