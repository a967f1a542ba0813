#include "cli/command.h"

int main(int argc, char** argv) {
  return packmap::stage_main(argc, argv, "calibrate",
                             "Find the lasers' mountings and clock offsets.",
                             packmap::run_calibrate);
}
