#include "common/base/parallel.h"

#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include "common/base/side_task.h"

#ifdef PACKMAP_THREAD_SANITIZER
#include <sanitizer/tsan_interface.h>
#endif

namespace packmap {
namespace {

/// The thread sanitizer cannot see how oneTBB hands work over. So this file alone is built without
/// it, and tells it: what was done before `send` happens before what follows `receive`.
class Handover {
 public:
#ifdef PACKMAP_THREAD_SANITIZER
  void send() { __tsan_release(this); }
  void receive() { __tsan_acquire(this); }
#else
  void send() {}
  void receive() {}
#endif
};

/// Sends even if the task throws.
void run_between(Handover& before, Handover& after, const std::function<void()>& task) {
  const std::unique_ptr<Handover, void (*)(Handover*)> done(&after,
                                                            [](Handover* one) { one->send(); });
  before.receive();
  task();
}

void fork_and_join(Handover& start, Handover& end, const std::function<void()>& tasks) {
  const std::unique_ptr<Handover, void (*)(Handover*)> done(&end,
                                                            [](Handover* one) { one->receive(); });
  start.send();
  tasks();
}

}  // namespace

ThreadLimit::ThreadLimit(size_t threads)
    : control_(std::make_shared<tbb::global_control>(tbb::global_control::max_allowed_parallelism,
                                                     threads)) {}

void for_each_index(size_t count, const IndexTask& task) {
  Handover start;
  Handover end;
  fork_and_join(start, end, [&] {
    tbb::parallel_for(tbb::blocked_range<size_t>(0, count),
                      [&](const tbb::blocked_range<size_t>& range) {
                        run_between(start, end, [&] {
                          for (size_t i = range.begin(); i < range.end(); ++i) task(i);
                        });
                      });
  });
}

void run_both(const std::function<void()>& one, const std::function<void()>& other) {
  for_each_index(2, [&](size_t i) { i == 0 ? one() : other(); });
}

struct SideTask::State {
  // It outlives the parallel loop within which its first task may start.
  tbb::task_group_context context{tbb::task_group_context::isolated};
  tbb::task_group group{context};
  std::function<void()> task;
  Handover start;
  Handover end;
  std::exception_ptr failure;
};

SideTask::SideTask() : state_(std::make_unique<State>()) {}

SideTask::~SideTask() {
  state_->group.wait();
  state_->end.receive();
}

void SideTask::start(std::function<void()> task) {
  wait();
  state_->task = std::move(task);
  state_->start.send();
  state_->group.run([&state = *state_] {
    try {
      run_between(state.start, state.end, state.task);
    } catch (...) {
      state.failure = std::current_exception();
    }
  });
}

void SideTask::wait() {
  state_->group.wait();
  state_->end.receive();
  if (state_->failure) std::rethrow_exception(std::exchange(state_->failure, {}));
}

size_t items_under_way() {
  return 2 * static_cast<size_t>(tbb::this_task_arena::max_concurrency());
}

void run_in_order(size_t count, const IndexTask& produce, const IndexTask& consume) {
  Handover start;
  Handover end;
  Handover turn;
  std::vector<Handover> slots(items_under_way());
  size_t started = 0;
  const auto next_index = [&](tbb::flow_control& control) {
    if (started == count) control.stop();
    return started++;
  };
  const auto in_slot = [&](size_t i, const std::function<void()>& task) {
    Handover& slot = slots[i % slots.size()];
    run_between(start, end, [&] { run_between(slot, slot, task); });
    return i;
  };
  const auto first = [&](size_t i) { return in_slot(i, [&] { produce(i); }); };
  const auto second = [&](size_t i) {
    in_slot(i, [&] { run_between(turn, turn, [&] { consume(i); }); });
  };
  fork_and_join(start, end, [&] {
    tbb::parallel_pipeline(
        slots.size(),
        tbb::make_filter<void, size_t>(tbb::filter_mode::serial_in_order, next_index) &
            tbb::make_filter<size_t, size_t>(tbb::filter_mode::parallel, first) &
            tbb::make_filter<size_t, void>(tbb::filter_mode::serial_in_order, second));
  });
}

}  // namespace packmap
