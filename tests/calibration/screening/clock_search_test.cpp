#include "calibration/screening/clock_search.h"

#include "support/fixtures.h"

namespace packmap {
namespace {

constexpr double kStepPeriod = 0.55;

/// Of a walker who sways with each step, and turns slowly.
double heading_at(double seconds) {
  return 0.05 * std::sin(2 * kPi * seconds / kStepPeriod) + 0.6 * std::sin(0.9 * seconds) +
         0.4 * std::sin(0.37 * seconds);
}

/// For a scanner whose clock is so far behind, and whose turns are off by this much in all.
ClockMatch match_of(double offset, const std::function<double(double)>& error_at) {
  std::vector<ImuSample> imu;
  for (int i = 0; i < 8000; ++i) {
    const double t = 0.005 * i;
    imu.push_back({.time = at_seconds(t),
                   .gyro = {0, 0, (heading_at(t + 1e-4) - heading_at(t - 1e-4)) / 2e-4},
                   .accel = {1e-3 * (i % 7), 0, kGravity}});
  }
  std::vector<Turn> turns;
  const auto seen_at = [&](double t) { return heading_at(t + offset) + error_at(t); };
  for (int i = 30; i < 370; ++i)
    turns.push_back({{at_seconds(0.1 * i), at_seconds(0.1 * (i + 1))},
                     {0, 0, seen_at(0.1 * (i + 1)) - seen_at(0.1 * i)}});
  return match_clock(turns, ImuSeries(imu, Imu()));
}

}  // namespace

TEST(ClockSearch, IsSureOfAnOffsetThatExplainsTheTurns) {
  const ClockMatch match = match_of(0.37, [](double) { return 0.0; });
  EXPECT_NEAR(match.shift, 0.37, 0.002);
  EXPECT_FALSE(match.is_faint);
}

TEST(ClockSearch, DoubtsAnOffsetThatOnlyTheTurnsErrorsFavour) {
  const ClockMatch match = match_of(0, [](double t) {
    return 0.8 * (heading_at(t + kStepPeriod) - heading_at(t)) + 0.2 * std::sin(2.3 * t);
  });
  EXPECT_NEAR(match.shift, kStepPeriod, 0.05);
  EXPECT_TRUE(match.is_faint);
}

}  // namespace packmap
