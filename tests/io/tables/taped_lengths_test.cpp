#include "io/tables/control_file.h"
#include "support/fixtures.h"

namespace packmap {

TEST(TapedLengths, LeaveOutARowOfTotalsButNoLengthOfThatName) {
  const Scratch scratch;
  const std::string rows =
      "name,length,from_x,from_y,from_z,to_x,to_y,to_z\nhall,4,0,0,1,4,0,1\nstair,3,0,0,1,0,3,1\n";
  const TapedLengths summed = read_taped_lengths(scratch.file("sum.csv", rows + "Total,7,,,,,,\n"));
  EXPECT_EQ(summed.lengths.size(), 2);
  EXPECT_EQ(summed.total, "Total");
  const TapedLengths own =
      read_taped_lengths(scratch.file("own.csv", rows + "total,5,4,0,1,0,3,1\n"));
  EXPECT_EQ(own.lengths.size(), 3);
  EXPECT_EQ(own.total, std::nullopt);
}

}  // namespace packmap
