#pragma once

#include <functional>
#include <memory>

namespace packmap {

/// Runs one task at a time beside its caller. With one thread, a task runs when it is waited for.
class SideTask {
 public:
  SideTask();
  /// Waits, and drops the task's exception.
  ~SideTask();
  SideTask(const SideTask&) = delete;
  SideTask& operator=(const SideTask&) = delete;

  /// Waits for the last task first.
  void start(std::function<void()> task);
  /// Throws what the task threw.
  void wait();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace packmap
