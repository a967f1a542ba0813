#include "pipeline/cli/command.h"

int main(int argc, char** argv) {
  return packmap::stage_main(argc, argv, "submaps",
                             "Build small overlapping clouds along the path.",
                             packmap::run_submaps);
}
