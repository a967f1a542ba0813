#include "io/messages/sensor_kinds.h"
#include "support/fixtures.h"

#include <set>
#include "support/commands.h"

namespace packmap {

TEST(SensorKinds, EachHasItsOwnNameAndTypesAndARigKeyThatIsRead) {
  const Scratch scratch;
  std::set<std::string_view> names;
  for (const SensorKindInfo& info : sensor_kinds()) {
    EXPECT_EQ(&info_of(info.kind), &info);
    EXPECT_TRUE(names.insert(info.name).second);
    for (const RosDecoder& decoder : info.ros_decoders)
      EXPECT_TRUE(names.insert(decoder.type).second);
    EXPECT_EQ(info.find_columns == nullptr, info.read_row == nullptr);
    if (info.rig_topic == nullptr) continue;
    const Rig rig = read_rig(scratch.file("rig.yaml", std::string(info.rig_key) + ": {topic: /a}"));
    EXPECT_EQ(read_rig(scratch.file("again.yaml", format_rig(rig))).*info.rig_topic, "/a");
  }
}

TEST(SensorKinds, MillisecondsWithoutAUnitAreNotTakenForNanoseconds) {
  const Scratch scratch;
  create_directory(scratch / "fix");
  const std::string rows =
      ",latitude,longitude,altitude\n1700000000250,48,11,500\n1700000000750,48,11,500\n";
  write_file(scratch / "fix/data.csv", "time" + rows);
  EXPECT_THAT(run_packmap({"inspect", scratch / ""}).output, HasSubstr("name their unit"));
  write_file(scratch / "fix/data.csv", "time [ms]" + rows);
  EXPECT_THAT(run_packmap({"inspect", scratch / "", "--json"}).output, HasSubstr("1700000000.75"));
}

}  // namespace packmap
