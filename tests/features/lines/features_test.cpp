#include "features/lines/delayed_initialisation.h"
#include "features/lines/line_extraction.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

LaserScan scan_of(const std::function<double(double)>& range_at, Random& random) {
  LaserScan scan{{}, -1.2, radians(0.25), 1e-5};
  for (size_t beam = 0; beam < 550; ++beam) {
    scan.ranges.push_back(static_cast<float>(range_at(scan.angle(beam)) + random.normal(0.01)));
  }
  return scan;
}

/// Feeds the nursery a line on the plane x = 2 + lean * z, as a walker's slanted laser sweeps it.
std::optional<Plane> plane_from_sweep(double lean, double wobble) {
  DelayedPlaneInitialiser nursery;
  for (int i = 0; i < 60; ++i) {
    const double y = 0.025 * i;
    const double x = 2 + wobble * std::sin(0.7 * i);
    const DeskewedSegment segment{at_seconds(0.025 * i),
                                  0,
                                  {Vector3d(x, y, 0), Vector3d(x + lean, y + 0.3, 1)},
                                  {0.002, 0.002},
                                  {0, y, 1}};
    if (const auto candidate = nursery.add(segment)) return candidate->plane;
  }
  return std::nullopt;
}

}  // namespace

TEST(LineExtractor, PutsPointsOnBothWallsOfACornerWithHonestSigmas) {
  Random random(1);
  LineExtractor extractor(Scanner{.range_noise = 0.01});
  std::vector<double> errors;
  for (int i = 0; i < 200; ++i) {
    const LaserScan scan = scan_of(
        [](double a) { return std::min(2 / std::cos(a), a > 0 ? 1 / std::sin(a) : 99); }, random);
    for (const Segment& segment : extractor.extract(scan, 1.0 / 549)) {
      for (size_t k = 0; k < 2; ++k) {
        const Beam& beam = segment.points[k];
        const Vector3d point = beam.range * true_direction({}, beam.angle);
        errors.push_back(std::max(point.x() - 2, point.y() - 1) / segment.sigmas[k]);
        ASSERT_NEAR(beam.phase, (beam.angle + 1.2) / radians(0.25) / 549, 1e-5);
      }
    }
  }
  const Eigen::Map<VectorXd> all(errors.data(), std::ssize(errors));
  EXPECT_GT(all.size(), 1400);
  EXPECT_NEAR(all.mean(), 0, 0.1);
  EXPECT_NEAR(std::sqrt(all.array().square().mean()), 1, 0.2);
}

TEST(LineExtractor, FindsOnlyChordsTooShortToBendOnAPerson) {
  Random random(2);
  const auto range_at = [](double a) {
    const double root = square(0.22) - square(std::sin(a));
    return root > 0 ? std::cos(a) - std::sqrt(root) : -1;
  };
  // A chord as short as a door's jamb sags by less than the noise. The nursery sorts those out.
  size_t chords = 0;
  for (int scan = 0; scan < 50; ++scan) {
    for (const Segment& segment :
         LineExtractor(Scanner{.range_noise = 0.01}).extract(scan_of(range_at, random), 0)) {
      const auto& [a, b] = segment.points;
      EXPECT_LT(
          1.73 * (a.range * true_direction({}, a.angle) - b.range * true_direction({}, b.angle))
                     .norm(),
          0.25);
      ++chords;
    }
  }
  EXPECT_LT(chords, 100);
}

TEST(DelayedPlaneInitialiser, TellsAWallFromABoardAndFromWhatMoves) {
  EXPECT_EQ(plane_from_sweep(0, 0).value().kind, PlaneKind::kVertical);
  const Plane board = plane_from_sweep(0.15, 0).value();
  EXPECT_EQ(board.kind, PlaneKind::kSlanted);
  EXPECT_TRUE(board.normal().isApprox(Vector3d(-1, 0, 0.15).normalized(), 1e-6));
  EXPECT_FALSE(plane_from_sweep(0, 0.03));
}

TEST(Plane, DerivativesMatchNumericalOnes) {
  for (const PlaneKind kind : {PlaneKind::kHorizontal, PlaneKind::kVertical}) {
    for (const double side : {-1, 1}) {
      const Plane plane = Plane::through(
          {1, 2, 3}, side * Vector3d::Unit(kind == PlaneKind::kVertical ? 0 : 2), kind);
      const Vector3d point(0.3, -2, 1);
      const Vector3d step(kind == PlaneKind::kVertical ? 0 : 1e-6, 2e-6, -3e-6);
      Plane moved = plane;
      moved.apply_step(step);
      EXPECT_NEAR(moved.distance(point) - plane.distance(point),
                  plane.jacobian_step(point).dot(step), 1e-10);
      EXPECT_TRUE(moved.tilt_from_kind().isApprox(step.head<2>(), 1e-6));
    }
  }
}

}  // namespace packmap
