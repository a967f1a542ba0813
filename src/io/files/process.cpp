#include "io/files/process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>
#include <algorithm>

namespace packmap {

pid_t start_program(std::vector<std::string> arguments, const Path& log,
                    std::span<const int> passed) {
  std::vector<char*> pointers(arguments.size() + 1);
  std::ranges::transform(arguments, pointers.begin(),
                         [](std::string& text) { return text.data(); });
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0666);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  int next = STDERR_FILENO;
  for (const int descriptor : passed)
    posix_spawn_file_actions_adddup2(&actions, descriptor, ++next);
  pid_t child = 0;
  const bool has_started =
      posix_spawnp(&child, pointers[0], &actions, nullptr, pointers.data(), environ) == 0;
  posix_spawn_file_actions_destroy(&actions);
  if (!has_started) throw InputError(arguments[0] + ": this cannot be started");
  return child;
}

int exit_code_of(pid_t program) {
  int status = -1;
  waitpid(program, &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

}  // namespace packmap
