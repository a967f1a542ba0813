#pragma once

#include "support/fixtures.h"

namespace packmap {

struct CommandResult {
  int exit_code = 0;
  std::string output;  ///< both streams
};

/// Without a shell.
CommandResult run_program(std::vector<std::string> arguments);

inline CommandResult run_packmap(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), PACKMAP_BIN_DIR "/packmap");
  return run_program(std::move(arguments));
}

}  // namespace packmap
