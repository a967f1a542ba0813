#include "pipeline/cli/command.h"

int main(int argc, char** argv) {
  return packmap::stage_main(argc, argv, "odometry", "Find the open-loop path.",
                             packmap::run_odometry);
}
