#include "cli/command.h"

int main(int argc, char** argv) {
  return packmap::stage_main(argc, argv, "optimize", "Close the loops in a pose graph.",
                             packmap::run_optimize);
}
