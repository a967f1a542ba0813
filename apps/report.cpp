#include "pipeline/cli/command.h"

int main(int argc, char** argv) {
  return packmap::stage_main(argc, argv, "report", "Say how far the result can be trusted.",
                             packmap::run_report);
}
