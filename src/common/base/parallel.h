#pragma once

#include <functional>
#include <memory>
#include <utility>
#include <vector>
#include "common/base/progress.h"

namespace packmap {

// All work that runs side by side goes through here. No result may depend on the number of threads:
// tasks write to places of their own, and sums are taken in a fixed order afterwards.

/// Caps the threads of the whole process while it lives.
class ThreadLimit {
 public:
  explicit ThreadLimit(size_t threads);

 private:
  std::shared_ptr<void> control_;
};

using IndexTask = std::function<void(size_t)>;

/// Runs task(0) to task(count - 1) on all cores.
void for_each_index(size_t count, const IndexTask& task);

void run_both(const std::function<void()>& one, const std::function<void()>& other);

/// How many items of `run_in_order` are under way at most.
size_t items_under_way();

/// Runs `produce` on all cores, and `consume` after it for one index at a time, in order.
void run_in_order(size_t count, const IndexTask& produce, const IndexTask& consume);

/// The same, with what `produce` returns handed to `consume`. Only a few results exist at once.
template <class Produce, class Consume>
void map_in_order(size_t count, const Progress& progress, const Produce& produce,
                  const Consume& consume) {
  using Result = std::invoke_result_t<Produce, size_t>;
  std::vector<Result> results(items_under_way());
  run_in_order(
      count, [&](size_t i) { results[i % results.size()] = produce(i); },
      [&](size_t i) {
        consume(std::exchange(results[i % results.size()], Result()));
        progress.report(i + 1, count);
      });
}

}  // namespace packmap
