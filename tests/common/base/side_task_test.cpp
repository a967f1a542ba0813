#include "common/base/side_task.h"

#include <numeric>

#include "common/base/parallel.h"
#include "packmap/error.h"
#include "support/fixtures.h"

namespace packmap {

TEST(SideTask, RunsItsTasksOneAfterAnotherOnAnyNumberOfThreads) {
  std::vector<int> expected(500);
  std::iota(expected.begin(), expected.end(), 0);
  for (const size_t threads : {1, 2}) {
    const ThreadLimit limit(threads);
    std::vector<int> done;
    SideTask side;
    for (const int i : expected) side.start([&done, i] { done.push_back(i); });
    side.wait();
    EXPECT_EQ(done, expected);
  }
}

TEST(SideTask, HandsAFailureOnOnceAndWorksAfterIt) {
  SideTask side;
  side.start([] { throw InputError("the disk is full"); });
  EXPECT_EQ(message_of<InputError>([&] { side.wait(); }), "the disk is full");
  bool has_run = false;
  side.start([&] { has_run = true; });
  side.wait();
  EXPECT_TRUE(has_run);
}

}  // namespace packmap
