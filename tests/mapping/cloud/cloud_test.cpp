#include "common/base/statistics.h"
#include "mapping/cloud/cloud_stream.h"
#include "mapping/dynamic_removal/transient_map.h"
#include "support/fixtures.h"

namespace packmap {

TEST(Cloud, DropsAMixedReturnButKeepsGrazedWallsAndThinThings) {
  EXPECT_TRUE(is_mixed_return(std::vector<float>{2, 2, 2.5F, 3, 3}, 2, 0.01));
  EXPECT_FALSE(is_mixed_return(std::vector<float>{2, 2, 2, 3, 3}, 2, 0.01));
  EXPECT_FALSE(is_mixed_return(std::vector<float>{3, 3, 2, 3.5F, 3.5F}, 2, 0.01));
  EXPECT_FALSE(is_mixed_return(std::vector<float>{10, 10.53F, 11.11F, 11.76F, 12.5F}, 2, 0.01));
}

TEST(Cloud, LeavesOutTheOperatorAndKeepsTheFloorBelow) {
  const Simulation walk(dataset_named("lab"), rig_named("orthogonal"), 1, 1);
  const Trajectory truth = walk.true_trajectory();
  const PosedScans posed{walk, walk.true_rig(), truth};
  ScanProjector fore_and_aft(posed, 1, {});
  const auto kept = [&](float range) {
    return fore_and_aft.project({walk.scan_span().begin, radians(-90), 0.01, 0, {range}}).size();
  };
  EXPECT_EQ(kept(0.5F), 0);
  EXPECT_EQ(kept(1.3F), 1);
}

TEST(Cloud, ThinningKeepsOneMeasuredPointPerVoxel) {
  std::vector<CloudPoint> kept;
  const PointSink sink =
      downsampled(0.5, [&](auto points) { kept.insert(kept.end(), points.begin(), points.end()); });
  for (int i = -100; i < 100; ++i) sink(std::array{CloudPoint{{0.1 * i + 0.01, -1, 2}}});
  EXPECT_EQ(kept.size(), 40);
  EXPECT_DOUBLE_EQ(kept[0].position.x(), -9.99);
}

TEST(Cloud, LosesPeopleAndDoorsButKeepsPipesAndTableLegs) {
  const Simulation walk(dataset_named("attic"), rig_named("slanted"), 1);
  const Trajectory truth = walk.true_trajectory();
  const PosedScans posed{walk, walk.true_rig(), truth};
  TransientMap map;
  map.detect(posed);
  struct Thing {
    Eigen::AlignedBox3d box;
    size_t points = 0;
    size_t removed = 0;
  };
  std::map<std::string, Thing> things{
      {"person", {{Vector3d(2.7, 2.8, 0.2), Vector3d(11.3, 3.4, 1.8)}}},
      {"door", {{Vector3d(12.9, 3.9, 0.2), Vector3d(13.7, 5, 2.1)}}},
      {"pipe", {{Vector3d(3.9, 0.7, 0.2), Vector3d(4.1, 0.9, 2.5)}}},
      {"leg", {{Vector3d(6.95, 6.6, 0.1), Vector3d(7.15, 6.8, 0.65)}}},
      {"partition", {{Vector3d(2.9, 3.9, 0.2), Vector3d(11.1, 4.1, 2.5)}}}};
  stream_cloud(
      posed, {}, [&](std::vector<CloudPoint>& points) { std::ignore = map.mark(points); },
      [&](std::span<const CloudPoint> points) {
        for (const CloudPoint& point : points) {
          for (auto& [name, thing] : things) {
            if (!thing.box.contains(point.position)) continue;
            ++thing.points;
            thing.removed += point.transient ? 1 : 0;
          }
        }
      });
  for (const auto& [name, thing] : things) {
    EXPECT_GT(thing.points, 50) << name;
    const double removed = ratio_of(thing.removed, thing.points);
    // In two passes, beams go through only some of the places where the door stood.
    if (name == "door") {
      EXPECT_GT(removed, 0.5);
    } else {
      EXPECT_NEAR(removed, name == "person" ? 1 : 0, 0.1) << name;
    }
  }
}

}  // namespace packmap
