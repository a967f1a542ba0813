#include "pipeline/cli/command.h"
#include "pipeline/tools/recording_tools.h"

int main(int argc, char** argv) {
  using namespace packmap;
  Path dataset;
  Path output;
  SimulateOptions options;
  return run_stage_command(
      argc, argv,
      {"simulate",
       "Record a simulated walk: walk.bag, its nominal rig.yaml, and truth/.",
       {{"DATASET", "A building and a walk, such as datasets/lab.yaml", dataset},
        {"OUTPUT", "A new or empty folder", output}},
       options_of(options)},
      [&](const RunControl& control) { return run_simulate(dataset, output, options, control); });
}
