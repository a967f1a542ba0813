#pragma once

#include <sys/types.h>
#include <span>
#include <vector>
#include "io/files/files.h"

namespace packmap {

/// Starts a program without a shell. Both of its streams go to `log`, and it gets the `passed`
/// descriptors as 3, 4 and so on. Throws InputError if it cannot be started.
pid_t start_program(std::vector<std::string> arguments, const Path& log,
                    std::span<const int> passed = {});
/// Waits for it. The code is -1 if it was killed.
int exit_code_of(pid_t program);

}  // namespace packmap
