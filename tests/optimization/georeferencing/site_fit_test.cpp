#include "optimization/georeferencing/site_fit.h"
#include "packmap/error.h"
#include "support/fixtures.h"

namespace packmap {

class SiteFitting : public testing::Test {
 protected:
  SiteFitting() {
    for (int i = 0; i < 6; ++i) {
      const Vector3d position(20 * std::cos(i), 12 * std::sin(i), 0.3 * i);
      path_.append(at_seconds(i), {.translation = position});
      points_.push_back(
          {.name = std::to_string(i),
           .anchor = {.time = at_seconds(i), .in_world = site_from_path_ * position}});
    }
  }

  double error_of_fit() {
    return local_coordinates(fit_site_from_path(points_, path_, 0.05), site_from_path_).norm();
  }
  std::string refusal() {
    return message_of<InputError>([&] { error_of_fit(); });
  }

  const Pose site_from_path_{from_rpy({0, 0, 2.1}), {512'345.678, 5'412'345.678, 310}};
  Trajectory path_;
  std::vector<ControlPoint> points_;
};

TEST_F(SiteFitting, FindsTheTransformAtTheSizeOfUtmCoordinates) { EXPECT_LT(error_of_fit(), 1e-6); }

TEST_F(SiteFitting, RejectsAMistypedPointAndIgnoresACheckPoint) {
  points_[2].anchor.in_world.x() += 1;
  points_[4].anchor.in_world.z() += 0.04;
  points_[4].role = ControlPoint::Role::kCheck;
  EXPECT_LT(error_of_fit(), 1e-6);
  EXPECT_EQ(points_[2].role, ControlPoint::Role::kRejected);
  EXPECT_EQ(std::ranges::count(points_, ControlPoint::Role::kRejected, &ControlPoint::role), 1);
}

TEST_F(SiteFitting, NamesExchangedAxesAndTooFewPoints) {
  for (ControlPoint& point : points_)
    std::swap(point.anchor.in_world.x(), point.anchor.in_world.y());
  EXPECT_THAT(refusal(), HasSubstr("x and y exchanged"));
  points_.resize(2);
  EXPECT_THAT(refusal(), HasSubstr("too few control points: 2"));
}

}  // namespace packmap
