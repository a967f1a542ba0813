#include "pipeline/cli/command.h"

int main(int argc, char** argv) {
  return packmap::stage_main(argc, argv, "calibrate",
                             "Find the sensors' mountings and clocks, and whether they moved.",
                             packmap::run_calibrate);
}
