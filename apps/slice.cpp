#include "pipeline/tools/slice.h"

#include "pipeline/cli/command.h"

int main(int argc, char** argv) {
  return packmap::stage_main(
      argc, argv, "slice",
      "Cut the cloud level or upright into an image to trace, or write a storey's plan.",
      packmap::run_slice);
}
