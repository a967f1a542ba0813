#include "support/commands.h"
#include "io/files/process.h"

namespace packmap {

CommandResult run_program(std::vector<std::string> arguments) {
  const Scratch scratch;
  const Path log = scratch / "output";
  const int code = exit_code_of(start_program(std::move(arguments), log));
  return {code, read_file(log)};
}

}  // namespace packmap
