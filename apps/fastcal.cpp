#include "pipeline/cli/command.h"
#include "pipeline/tools/calibration_tools.h"

int main(int argc, char** argv) {
  using namespace packmap;
  Path a;
  Path b;
  FastCalToolOptions options;
  return run_tool_command(
      argc, argv,
      {"fastcal",
       "Find the mounting and clock offset between two sensors from their own paths.",
       {{"FIRST", "A TUM file", a}, {"SECOND", "That of the other sensor, from the same walk", b}},
       options_of(options)},
      [&] { return run_fastcal(a, b, options); });
}
