#include "io/clouds/las_format.h"
#include "io/clouds/point_writer.h"
#include "io/plans/dxf_file.h"
#include "pipeline/stages/map_input.h"
#include "support/fixtures.h"

#include <fmt/format.h>

namespace packmap {

TEST(Las, KeepsIntensitiesThatAreSharesAndLeavesOutWithheldPoints) {
  const Scratch scratch;
  const auto writer = open_point_writer(scratch / "cloud.las", {});
  const Time first_of_february = at_seconds(1'706'745'600);
  writer->write(std::array{CloudPoint{{1, 2, 3}, first_of_february, 0.5F},
                           CloudPoint{{4, 5, 6}, first_of_february, 1}});
  writer->close();

  std::string bytes = read_file(scratch / "cloud.las");
  const size_t first = parse_las_header(bytes).data_offset;
  const auto number_at = [&](size_t cursor) {
    return ByteReader(Bytes(bytes).substr(cursor)).read<uint16_t>();
  };
  EXPECT_EQ(number_at(90), 32);
  EXPECT_EQ(number_at(92), 2024);
  EXPECT_EQ(number_at(first + 12), 32767);
  EXPECT_THAT(bytes, HasSubstr("LOCAL_CS"));
  EXPECT_EQ(digest_cloud_file(scratch / "cloud.las", 1, 10).count(), 2);
  bytes[first + 15] = 0x04;
  EXPECT_EQ(digest_cloud_file(scratch.file("withheld.las", bytes), 1, 10).count(), 1);
}

TEST(Dxf, AMeshIsNoWall) {
  const auto polyline = [](int flags) {
    return fmt::format(
        "0\nPOLYLINE\n70\n{}\n0\nVERTEX\n10\n5\n20\n5\n0\nVERTEX\n10\n0\n20\n0\n0\nSEQEND\n",
        flags);
  };
  const Scratch scratch;
  const Drawing drawing =
      read_dxf(scratch.file("plan.dxf", "9\n$INSUNITS\n70\n21\n0\nSECTION\n2\nENTITIES\n" +
                                            polyline(0) + polyline(64) + "0\nENDSEC\n0\nEOF\n"));
  EXPECT_EQ(drawing.lines.size(), 1);
  EXPECT_NEAR(drawing.metres_per_unit, 0.3048006, 1e-7);
}

}  // namespace packmap
