#pragma once

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include "core/progress.h"

namespace packmap {

/// Runs produce(0) to produce(count - 1) on all cores, and hands the results to `consume` one at a
/// time and in that order. Only a few exist at once.
template <class Produce, class Consume>
void map_in_order(size_t count, const Progress& progress, const Produce& produce,
                  const Consume& consume) {
  using Result = std::invoke_result_t<Produce, size_t>;
  size_t started = 0;
  size_t finished = 0;
  const auto next_index = [&](tbb::flow_control& control) {
    if (started == count) control.stop();
    return started++;
  };
  const auto finish = [&](auto&& result) {
    consume(std::forward<decltype(result)>(result));
    progress.report(++finished, count);
  };
  tbb::parallel_pipeline(
      2 * static_cast<size_t>(tbb::this_task_arena::max_concurrency()),
      tbb::make_filter<void, size_t>(tbb::filter_mode::serial_in_order, next_index) &
          tbb::make_filter<size_t, Result>(tbb::filter_mode::parallel, produce) &
          tbb::make_filter<Result, void>(tbb::filter_mode::serial_in_order, finish));
}

}  // namespace packmap
