#include "pipeline/cli/command.h"

int main(int argc, char** argv) {
  return packmap::stage_main(argc, argv, "refine",
                             "Adjust the path, the planes and the rig together.",
                             packmap::run_refine);
}
