#include "io/messages/sensor_kinds.h"
#include "support/fixtures.h"

#include <set>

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

}  // namespace packmap
