#include "pipeline/cli/command.h"

int main(int argc, char** argv) {
  return packmap::stage_main(
      argc, argv, "optimize",
      "Close the loops in the pose graph of a work folder, or of a g2o file given in its place.",
      packmap::run_optimize);
}
