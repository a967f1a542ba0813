#include "cli/command.h"

int main(int argc, char** argv) {
  using namespace packmap;
  Folder output;
  SimulateOptions options;
  return run_stage_command(
      argc, argv,
      {"simulate",
       "Record a simulated walk: walk.bag, its nominal rig.yaml, and truth/.",
       {{"DATASET", "A building and a walk, such as datasets/lab.yaml", options.dataset},
        {"OUTPUT", "A new or empty folder", output}},
       options_of(options)},
      [&](const RunControl& control) { return run_simulate(output, options, control); });
}
