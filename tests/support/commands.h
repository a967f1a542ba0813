#pragma once

#include "support/fixtures.h"

namespace packmap {

struct CommandResult {
  int exit_code = 0;
  std::string output;  ///< both streams
};

/// Runs the built `packmap`, without a shell.
CommandResult run_packmap(std::vector<std::string> arguments);

}  // namespace packmap
