#include "coach/coach.h"
#include "coach/rehearsal.h"
#include "core/rig_change.h"
#include "formats/json_file.h"
#include "stages/mapping_inputs.h"
#include "tools/calibration_tools.h"
#include "work/option_kinds.h"

namespace packmap {
namespace {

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
  const Routine routine = learn_routine(rig);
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
