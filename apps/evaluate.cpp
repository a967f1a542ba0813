#include "pipeline/cli/evaluate_command.h"

int main(int argc, char** argv) { return packmap::run_evaluate_command(argc, argv); }
