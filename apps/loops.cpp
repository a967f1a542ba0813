#include "pipeline/cli/command.h"

int main(int argc, char** argv) {
  return packmap::stage_main(argc, argv, "loops",
                             "Find, align and vet revisits. Obeys WORK/manual_loops.csv.",
                             packmap::run_loops);
}
