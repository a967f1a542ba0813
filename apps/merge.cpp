#include "pipeline/cli/command.h"
#include "pipeline/tools/site_tools.h"

int main(int argc, char** argv) {
  using namespace packmap;
  Path site;
  std::vector<Path> works;
  MergeOptions options;
  return run_stage_command(
      argc, argv,
      {"merge",
       "Put several walks into one frame, and show what changed between them.",
       {{"SITE", "A new folder, or a site to add the walks to", site},
        {"WORK", "Work folders, the oldest first; with none, the site is made again", site, &works,
         false}},
       options_of(options)},
      [&](const RunControl& control) { return run_merge(site, works, options, control); });
}
