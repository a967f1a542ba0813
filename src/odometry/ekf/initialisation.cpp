#include "odometry/ekf/initialisation.h"

#include "common/geometry/moments.h"
#include "features/surfels/strip_extraction.h"
#include "odometry/recovery/health_monitor.h"
#include "registration/velocity_vote.h"

namespace packmap {
namespace {

constexpr Duration kTrialTime = std::chrono::seconds(3);
// A camera tells a speed only through the accelerations, which takes longer than with ranges.
constexpr Duration kCameraTrialTime = std::chrono::seconds(5);
constexpr int kCameraTrials = 3;
constexpr int kSpeedTrials = 3;
constexpr int kStripHeadings = 8;
// In m/s^2. The gentlest steps shake a rig more.
constexpr double kShakeOfAWalker = 0.3;
// In m/s. It is sure enough for the zero-velocity update, which then finds the gyro's bias.
constexpr double kSpeedAtRest = 0.03;
constexpr Duration kSpeedTrialTime = std::chrono::milliseconds(800);
// In fit_score. Of two starts that fit about alike, the slower is the likelier.
constexpr double kClearlyBetterStart = 0.1;

class StartSearch {
 public:
  StartSearch(const Observations& seen, const ImuSeries& readings, const Rig& rig,
              const std::function<Trial(const Start&, const Observations&)>& run_trial)
      : seen_(seen), readings_(readings), run_trial_(run_trial), begin_(seen.span(rig).begin) {}

  struct Found {
    InertialState state;
    double score = 0;
  };

  [[nodiscard]] Found tried(const Start& start, Duration length) const {
    const Trial trial = run_trial_(start, seen_.first(length));
    return {at_origin(integrated(trial.last_state, readings_, begin_)),
            fit_score(std::span(&trial.health, 1), {})};
  }

  /// Sweeps that are deskewed with a wrong speed smear the first map, which then bends the
  /// tilt. So the speed comes first, with the tilt held.
  [[nodiscard]] Found with_speed_of_sweeps(Start start) const {
    Found found;
    for (int i = 0; i < kSpeedTrials; ++i) {
      found = tried(
          {.state = start.state, .tilt_sigma = radians(0.3), .speed_sigma = start.speed_sigma},
          kSpeedTrialTime);
      start.state.velocity = found.state.velocity;
    }
    return {start.state, found.score};
  }

  static Found better_of(const Found& slow, const Found& fast) {
    return fast.score > slow.score + kClearlyBetterStart ? fast : slow;
  }

 private:
  const Observations& seen_;
  const ImuSeries& readings_;
  const std::function<Trial(const Start&, const Observations&)>& run_trial_;
  Time begin_;
};

bool is_unshaken(const ImuSeries& readings, Time begin) {
  Moments forces;
  for (const ImuSample& sample : readings.within({begin, begin + kSpeedTrialTime}))
    forces.add(sample.accel);
  return forces.weight() > 0 && forces.covariance().trace() < square(kShakeOfAWalker);
}

/// A slanted laser that moves sees nothing twice at first, and would take itself to stand still. So
/// the level ones find the speed, as they would in plan.
Start start_of_strips(const Observations& seen, const ImuSeries& readings, const Rig& rig,
                      Start start,
                      const std::function<Trial(const Start&, const Observations&)>& run_trial) {
  // At rest the scans draw no surface, so every speed would fit them about alike.
  if (is_unshaken(readings, seen.span(rig).begin))
    return {.state = start.state, .tilt_sigma = radians(1), .speed_sigma = kSpeedAtRest};
  const auto is_slanted = [&](const Sweep& sweep) {
    const Pose world_from_laser =
        start.state.world_from_body * rig.scanners[sweep.scanner].body_from_sensor;
    return std::abs((world_from_laser.rotation * Vector3d::UnitZ()).z()) < std::cos(radians(20));
  };
  Observations level = seen.first(kTrialTime);
  if (!std::ranges::all_of(level.sweeps, is_slanted)) std::erase_if(level.sweeps, is_slanted);
  const StartSearch search(level, readings, rig, run_trial);
  StartSearch::Found best = search.with_speed_of_sweeps(start);
  // Trunks are so thin that a trial finds only a speed near its guess.
  for (int i = 0; i < kStripHeadings; ++i) {
    start.state.velocity =
        exp_rotation(2 * kPi * i / kStripHeadings * Vector3d::UnitZ()) * Vector3d::UnitX();
    best = StartSearch::better_of(best, search.with_speed_of_sweeps(start));
  }
  start.state = best.state;
  start.tilt_sigma = radians(1);
  start.speed_sigma = 0.15;
  return start;
}

}  // namespace

Start known_start(const InertialState& state) {
  return {.state = state, .tilt_sigma = radians(1), .speed_sigma = 0.1};
}

Start find_start(const Observations& seen, const ImuSeries& readings, const Rig& rig,
                 const std::function<Trial(const Start&, const Observations&)>& run_trial,
                 const InitialisationOptions& options) {
  const StartSearch search(seen, readings, rig, run_trial);
  Start start{.state = levelled_at_rest(readings, seen.span(rig).begin),
              .tilt_sigma = radians(4),
              .speed_sigma = options.walking_speed};
  if (!seen.has_ranges()) {
    start.gyro_bias_sigma = options.unknown_gyro_bias;
    for (int i = 0; i < kCameraTrials; ++i)
      start = {.state = search.tried(start, kCameraTrialTime).state,
               .tilt_sigma = radians(2),
               .speed_sigma = 0.3};
    return start;
  }
  if (are_strips(seen.first(kTrialTime).sweeps, seen.first(kTrialTime).scans, rig))
    return start_of_strips(seen, readings, rig, start, run_trial);
  Start fast = start;
  if (!seen.sweeps.empty()) {
    StartSearch::Found best = search.with_speed_of_sweeps(start);
    const std::optional<Vector3d> voted = vote_on_velocity(seen.sweeps, rig, start.state, readings);
    if (voted && (*voted - best.state.velocity).norm() > options.walking_speed) {
      fast.state.velocity = *voted;
      best = StartSearch::better_of(best, search.with_speed_of_sweeps(fast));
    }
    start.state = best.state;
  } else {
    fast.speed_sigma = options.running_speed;
    const StartSearch::Found running = search.tried(fast, kSpeedTrialTime);
    fast = {
        .state = start.state, .tilt_sigma = start.tilt_sigma, .speed_sigma = options.walking_speed};
    fast.state.velocity = running.state.velocity;
    if (fast.state.velocity.norm() > 2 * options.walking_speed)
      return known_start(
          StartSearch::better_of(search.tried(start, kTrialTime), search.tried(fast, kTrialTime))
              .state);
  }
  return known_start(search.tried(start, kTrialTime).state);
}

}  // namespace packmap
