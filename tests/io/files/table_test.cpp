#include "io/tables/feature_files.h"
#include "io/tables/loop_files.h"
#include "io/tables/trajectory_files.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

std::string as_utf16(Bytes ascii) {
  std::string wide = "\xFF\xFE";
  for (const char letter : ascii) wide += {letter, '\0'};
  return wide;
}

std::vector<ManualLoop> manual_loops_in(Bytes text) {
  const Scratch scratch;
  return read_manual_loops(scratch.file("manual_loops.csv", text),
                           {at_seconds(0), at_seconds(100)});
}

}  // namespace

TEST(Table, GivesTheSameRowsHoweverTheyWereSaved) {
  for (const std::string& text : std::vector<std::string>{
           "action,time_a,time_b\nforbid,1.5,80.25\n",
           "\uFEFFaction,time_a,time_b\r\nforbid,1.5,80.25",
           "sep=;\nAction;Time A;TIME_B\nForbid;1,5;80,25\n;;\n",
           "Caf\xE9 loops\r\raction\ttime_a\ttime_b\rforbid\t1.5\t80.25\r",
           "\"time_b\", \"action\", \"time_a\"\n\n# a remark\n\"80.25\", \"forbid\", \"1,5\"\n",
           as_utf16("action time_a  time_b\nforbid   1.5 80.25\n")}) {
    const std::vector<ManualLoop> loops = manual_loops_in(text);
    ASSERT_EQ(loops.size(), 1) << text;
    EXPECT_EQ(loops[0].action, ManualLoop::Action::kForbid);
    EXPECT_EQ(loops[0].time_a, at_seconds(1.5));
    EXPECT_EQ(loops[0].time_b, at_seconds(80.25));
  }
}

TEST(Table, NamesWhatItCannotRead) {
  const auto error = [](Bytes text) {
    return message_of<InputError>([&] { manual_loops_in(text); });
  };
  EXPECT_THAT(error("action,time_a,time_b\nadd,1,x\n"),
              HasSubstr("line 2: column 'time_b' holds 'x'"));
  EXPECT_THAT(error("action,time_a,time_b\nadd,1,500\n"), HasSubstr("but the walk lasts from"));
  EXPECT_THAT(error("action,time_a,time_b\nadd,1,5,80,25\n"), HasSubstr("decimal points"));
  EXPECT_THAT(error("action,time_a,time_b\nadd,\"1,234\",5\n"), HasSubstr("thousands"));
  EXPECT_THAT(error("action,time_a,time_b\njoin,1,5\n"), HasSubstr("'add' or 'forbid'"));
  EXPECT_THAT(error("add,1,5\n"), HasSubstr("no line is a header"));
}

TEST(TumFile, SurvivesBeingWrittenAndRead) {
  const Scratch scratch;
  Random random(1);
  Trajectory path;
  for (int i = 0; i < 5; ++i)
    path.append(Time(Duration(1'700'000'000'000'000'001 + i)), random_pose(random));
  write_tum(scratch / "path.tum", path);
  const Trajectory read = read_tum(scratch / "path.tum");
  ASSERT_EQ(read.poses().size(), 5);
  EXPECT_EQ(read.span().end, path.span().end);
  EXPECT_LT(ate(read, path), 1e-6);
}

TEST(BinaryFile, NoticesDamageAndALaterFormat) {
  const Scratch scratch;
  write_segments(scratch / "segments.bin", {{at_seconds(1), 2, {Segment{}}}});
  EXPECT_EQ(read_segments(scratch / "segments.bin").at(0).scanner, 2);
  std::string bytes = read_file(scratch / "segments.bin");
  const auto error = [&] {
    return message_of<InputError>([&] { read_segments(scratch.file("changed", bytes)); });
  };
  bytes.back() = 1;
  EXPECT_THAT(error(), HasSubstr("damaged"));
  bytes[bytes.find('\n') - 1] = '7';
  EXPECT_THAT(error(), HasSubstr("format 7"));
}

}  // namespace packmap
