#include "pipeline/cli/command.h"
#include "pipeline/tools/site_tools.h"

int main(int argc, char** argv) {
  using namespace packmap;
  Path map;
  Path work;
  Path output;
  LocalizeOptions options;
  return run_stage_command(
      argc, argv,
      {"localize",
       "Place a walk in an earlier map or a blueprint.",
       {{"MAP", "A work folder, a site, a PLY, PCD or LAS cloud, or a DXF floor plan", map},
        {"WORK", "The walk's work folder", work},
        {"OUTPUT", "A new or empty folder", output}},
       options_of(options)},
      [&](const RunControl& control) { return run_localize(map, work, output, options, control); });
}
