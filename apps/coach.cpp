#include "pipeline/cli/command.h"
#include "pipeline/tools/calibration_tools.h"

int main(int argc, char** argv) {
  using namespace packmap;
  Path rig;
  CoachOptions options;
  return run_tool_command(argc, argv,
                          {"coach",
                           "Give a short routine of motions that calibrates a rig.",
                           {{"RIG", "A rig file", rig}},
                           options_of(options)},
                          [&] { return run_coach(rig, options); });
}
