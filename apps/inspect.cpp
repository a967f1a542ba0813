#include "pipeline/cli/command.h"
#include "pipeline/tools/recording_tools.h"

int main(int argc, char** argv) {
  using namespace packmap;
  std::filesystem::path recording;
  InspectOptions options;
  return run_tool_command(argc, argv,
                          {"inspect",
                           "Show a recording's sensors, what import would repair, and a draft rig.",
                           {{"RECORDING", "A bag, a CARMEN log, or a folder", recording}},
                           options_of(options)},
                          [&] { return inspect(recording, options); });
}
