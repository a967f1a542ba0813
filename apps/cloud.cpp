#include "pipeline/cli/command.h"

int main(int argc, char** argv) {
  return packmap::stage_main(argc, argv, "cloud", "Place every return at its own time.",
                             packmap::run_cloud);
}
