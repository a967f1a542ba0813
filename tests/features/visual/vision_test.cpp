#include "common/base/statistics.h"
#include "features/visual/bundle.h"
#include "features/visual/feature_tracker.h"
#include "mapping/colour/visibility.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

std::vector<Camera> lenses() {
  std::vector<Camera> all(3, rig_named("seeing").cameras[0]);
  all[0].distortion = {-0.1, 0.01, 0.001, -0.002};
  all[1].model = CameraModel::kEquidistant;
  all[1].distortion = {0.02, -0.005, 0.001, 0};
  all[2].model = CameraModel::kOmnidirectional;
  all[2].intrinsics = {320, 240, 1.001, 0.002, -0.001};
  all[2].distortion = {-200, 0, 1.5e-3, 1e-7};
  for (Camera& camera : all) camera.readout_time = 0.02;
  return all;
}

/// Squares of random greys, shifted to the right.
Raster<uint8_t> checkered(int shift, double gain) {
  Raster<uint8_t> image(640, 480);
  for (int y = 0; y < image.height; ++y) {
    for (int x = 0; x < image.width; ++x) {
      const int square = (x - shift + 100) / 23 * 100 + y / 23;
      image.at(x, y) = static_cast<uint8_t>(gain * (40 + (7919ULL * square * square) % 181));
    }
  }
  return image;
}

}  // namespace

TEST(CameraModels, APixelsBearingProjectsBackOntoIt) {
  Random random(1);
  for (const Camera& camera : lenses()) {
    for (int i = 0; i < 200; ++i) {
      const Vector2d pixel(random.uniform(0, 640), random.uniform(0, 480));
      EXPECT_LT(
          (project(camera, 3 * bearing_of(camera, pixel).value()).value().pixel - pixel).norm(),
          1e-3);
    }
  }
}

TEST(ViewResidual, HasTheJacobiansThatDifferencesGive) {
  constexpr double kStep = 1e-6;
  Random random(2);
  for (const Camera& camera : lenses()) {
    const CameraClone clone{
        {random_pose(random), random.normal_vector(0.3), random.normal_vector(0.3)}};
    const Pose eye = clone.body.world_from_body * camera.body_from_sensor;
    const Landmark spot{eye * Vector3d(0.5, 0.3, 0), eye.rotation.toRotationMatrix(), 0.4};
    const Feature feature{0, {390, 280}, 2.5};
    const ViewResidual at = view_residual(camera, clone, feature, spot).value();
    const auto expect_slope = [&](const Vector3d& stated, const Camera& lens,
                                  const CameraClone& from, const Landmark& of) {
      const Vector3d slope =
          (view_residual(lens, from, feature, of).value().value - at.value) / kStep;
      EXPECT_LT((slope - stated).norm(), 0.01 * (1 + slope.norm()))
          << slope.transpose() << " against " << stated.transpose();
    };
    for (int i = 0; i < camera_index::kCount; ++i) {
      Camera lens = camera;
      apply_step(lens, kStep * CameraVector::Unit(i));
      expect_slope(at.jacobian_camera.col(i), lens, clone, spot);
    }
    for (int i = 0; i < 6; ++i) {
      CameraClone moved = clone;
      moved.body.world_from_body = retract(clone.body.world_from_body, kStep * Vector6d::Unit(i));
      expect_slope(at.jacobian_pose.col(i), camera, moved, spot);
    }
    for (int i = 0; i < 3; ++i) {
      Landmark moved = spot;
      moved.apply_step(kStep * Vector3d::Unit(i));
      expect_slope(at.jacobian_landmark.col(i), camera, clone, moved);
    }
  }
}

TEST(FeatureTracker, FollowsAShiftThroughAChangeOfExposure) {
  FeatureTracker tracker(rig_named("seeing").cameras[0]);
  const std::vector<Feature> before = tracker.track(PreparedImage(checkered(0, 1)));
  std::vector<double> errors;
  for (const Feature& after : tracker.track(PreparedImage(checkered(6, 0.7)))) {
    const auto old = std::ranges::find(before, after.track, &Feature::track);
    if (old != before.end()) errors.push_back((after.pixel - old->pixel - Vector2f(6, 0)).norm());
  }
  EXPECT_GT(errors.size(), before.size() / 2);
  EXPECT_LT(quantile(errors, 0.9), 0.3);
  EXPECT_TRUE(tracker.track(PreparedImage(checkered(6, 0.01))).empty());
}

TEST(SurfaceCells, ABoardHidesTheWallBehindIt) {
  SurfaceCells cells;
  for (int x = -100; x < 100; ++x) {
    for (int y = -100; y < 100; ++y) {
      cells.add({0.02 * x + 0.01, 0.02 * y + 0.01, 4.05}, Vector3d::Zero());
      cells.add({0.004 * x + 0.002, 0.004 * y + 0.002, 2.05}, Vector3d::Zero());
    }
  }
  cells.finish();
  const KeyView view{0, {}, {}, Vector3d::Zero(), Vector3d::Zero(), Vector3d::Zero()};
  const auto seen = cells.seen_from(view, rig_named("seeing").cameras[0]);
  const auto is_seen = [&](const Vector3d& point) {
    return std::ranges::count(seen, cells.cell_at(point).value(), &SurfaceCells::Glimpse::cell) > 0;
  };
  EXPECT_TRUE(is_seen({0.15, 0.15, 2.05}));
  EXPECT_FALSE(is_seen({0.35, 0.35, 4.05}));
  EXPECT_TRUE(is_seen({1.45, 0.35, 4.05}));
}

}  // namespace packmap
