#include "pipeline/cli/command.h"

int main(int argc, char** argv) {
  using namespace packmap;
  Path recording;
  Path work;
  ImportOptions options;
  return run_stage_command(
      argc, argv,
      {"import",
       "Decode, check and repair a recording.",
       {{"RECORDING", "A bag, a CARMEN log, or a folder", recording},
        {"WORK", "A new or empty folder, or an earlier work folder", work}},
       options_of(options)},
      [&](const RunControl& control) { return run_import(recording, work, options, control); });
}
