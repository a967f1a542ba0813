#include "features/surfels/voxel_surfels.h"
#include "support/fixtures.h"

namespace packmap {

TEST(PlaneFit, TellsAPlaneFromALumpAndFromALine) {
  const auto is_flat = [](const Vector3d& sigmas) {
    Random random(1);
    Moments points;
    for (int i = 0; i < 200; ++i) points.add(sigmas.cwiseProduct(random.normal_vector()));
    return fit_if_flat(points, {.min_points = 8,
                                .max_thickness = 0.02,
                                .min_spread = 0.03,
                                .min_variance_ratio = 4})
        .has_value();
  };
  EXPECT_TRUE(is_flat({0.1, 0.01, 0.1}));
  EXPECT_FALSE(is_flat({0.1, 0.04, 0.1}));
  EXPECT_FALSE(is_flat({0.1, 0.001, 0.01}));
}

TEST(VoxelSurfels, CountEachPointOfASparseNeighbourhoodOnce) {
  VoxelMap<Moments> cells(1);
  for (const Vector3d& point : {Vector3d(0.2, 0.2, 0.5),
                                {0.8, 0.3, 0.5},
                                {0.5, 0.9, 0.5},
                                {1.5, 0.5, 0.5},
                                {0.5, 1.5, 0.5}})
    cells.at(point).add(point);
  const auto surfels = [&](double points) {
    return two_sided_surfels(
        cells,
        {.voxel = 1, .of_voxel = {.min_points = 12}, .of_neighbourhood = {.min_points = points}});
  };
  EXPECT_TRUE(surfels(6).empty());
  ASSERT_EQ(surfels(5).size(), 6);
  EXPECT_NEAR(std::abs(surfels(5)[0].normal.z()), 1, 1e-6);
}

}  // namespace packmap
