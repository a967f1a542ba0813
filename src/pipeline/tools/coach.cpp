#include "calibration/excitation/coach.h"
#include "calibration/excitation/rehearsal.h"
#include "io/files/json_file.h"
#include "pipeline/stages/mapping_inputs.h"
#include "pipeline/tools/calibration_tools.h"
#include "pipeline/work/option_kinds.h"
#include "sensors/extrinsic_change.h"
#include "simulation/gait.h"

namespace packmap {
namespace {

Gait walk_in_a_circle() {
  Route lap{.stand_s = 0, .warm_up = false};
  for (int i = 0; i < 30; ++i)
    lap.waypoints.emplace_back(0.5 + 1.6 * std::cos(i * 0.3), 0.5 + 1.6 * std::sin(i * 0.3), -1.4);
  return {lap, Random(1)};
}

/// The order does not matter, so a motion's repeats are told together.
std::vector<std::string> steps_in_words(const Routine& routine) {
  std::vector<std::string> steps;
  for (const BasicMotion& motion : basic_motions()) {
    const auto count = std::ranges::count(routine.motions, motion.words, &BasicMotion::words);
    if (count == 0) continue;
    steps.push_back(fmt::format(
        "{}, {}", motion.words,
        count > 2 ? fmt::format("{} times", count) : std::string(count == 1 ? "once" : "twice")));
  }
  return steps;
}

}  // namespace

OptionTable options_of(CoachOptions& options) {
  return {toggle_option("json", options.json, "Print JSON")};
}

std::string run_coach(const Path& rig_file, const CoachOptions& options) {
  const Rig rig = read_mapping_rig(rig_file);
  const Gait gait = walk_in_a_circle();
  const Routine routine =
      learn_routine(rig, [&](double second) { return gait.world_from_body(second); });
  std::vector<std::string> hidden;
  hidden.reserve(routine.out_of_reach.size());
  for (const int value : routine.out_of_reach)
    hidden.push_back(fmt::format("{} of '{}'",
                                 kScannerParameterNames[value % Rehearsal::kPerSensor],
                                 sensor_at(rig, value / Rehearsal::kPerSensor).name));
  const std::vector<std::string> steps = steps_in_words(routine);
  if (options.json) {
    return format_json({{"routine", steps},
                        {"routine_s", routine.seconds},
                        {"random_s", routine.random_seconds},
                        {"walking_s", routine.walking_seconds},
                        {"unobservable", hidden}});
  }
  std::string text =
      steps.empty() ? "No motion reveals anything more of this rig.\n"
                    : "Stand in a room, two or three metres from its walls, and do this briskly:\n";
  for (size_t i = 0; i < steps.size(); ++i) text += fmt::format("  {}. {}\n", i + 1, steps[i]);
  if (!steps.empty()) {
    text += fmt::format(
        "That takes {:.0f} s. In simulation, motions at random take {:.0f} s, and walking {}{:.0f} "
        "s.\n",
        routine.seconds, routine.random_seconds,
        routine.walking_seconds < kLongestRoutine ? "" : "over ", routine.walking_seconds);
  }
  for (const std::string& name : hidden)
    text += fmt::format("No short routine reveals the {}; measure it.\n", name);
  return text;
}

}  // namespace packmap
