#include "odometry/recovery/supervisor.h"

#include <deque>

#include "odometry/recovery/health_monitor.h"

namespace packmap {
namespace {

using std::chrono::milliseconds;

constexpr Duration kShortestStep = milliseconds(250);
// The rest are in steps. A fault begins a little before it shows, and is judged for a while after.
constexpr size_t kStepsPerCheckpoint = 16;
constexpr size_t kLeadSteps = 3;
constexpr size_t kJudgedSteps = 6;
constexpr size_t kSettlingSteps = 4;
constexpr size_t kLongestOverrule = 64;
// Retries that come to nothing may cost this many steps, and half as many as the walk has had.
constexpr size_t kFreeRetrySteps = 160;
constexpr double kLongestDispensableGyro = 4;  // s
// In fit_score: about a fifth more matches in one direction, or 6 % more in all three.
constexpr double kMinGain = 0.18;
// Scores of scans that hardly match differ by chance by up to about half of this.
constexpr double kMinGainOutOfSight = 1.5;

/// Sensors that are overruled together. Their faults have no range yet.
using Hypothesis = std::vector<SensorFault>;

/// The mildest first.
std::vector<Hypothesis> hypotheses_for(const Suspects& suspects) {
  const SensorFault gyro{.sensor = FaultySensor::kGyro};
  const SensorFault accelerometer{.sensor = FaultySensor::kAccelerometer};
  std::vector<Hypothesis> all;
  if (suspects.imu) all = {{accelerometer}, {gyro}, {gyro, accelerometer}};
  for (const size_t scanner : suspects.scanners) {
    if (suspects.scanners.size() > 1)
      all.push_back({{.sensor = FaultySensor::kScanner, .scanner = scanner}});
  }
  return all;
}

/// A tracker, and the health of each step that it has taken since it was forked.
struct Branch {
  std::unique_ptr<Tracker> tracker;
  size_t next_step = 0;
  std::vector<Health> health;

  [[nodiscard]] Branch fork() const { return {tracker->clone(), next_step, {}}; }
};

class Supervisor {
 public:
  Supervisor(std::unique_ptr<Tracker> tracker, const SupervisedRun& run)
      : begin_(run.span.begin),
        step_(std::max(kShortestStep, run.scan_period)),
        step_count_(static_cast<size_t>((run.span.end - run.span.begin) / step_) + 1),
        hypotheses_(hypotheses_for(run.suspects)),
        judges_loss_(!run.suspects.scanners.empty()),
        needs_gyro_(!run.suspects.may_do_without_gyro),
        main_{std::move(tracker)} {}

  Supervised run(const Progress& progress) {
    while (main_.next_step < step_count_ && !main_.tracker->is_lost() && !result_.lost_at) {
      const size_t step = main_.next_step;
      keep_checkpoint();
      advance(main_, step + 1);
      if (step >= kSettlingSteps && monitor_.is_alarming(main_.health.back())) settle(step);
      for (const Health& health : std::span(main_.health).subspan(step)) monitor_.learn(health);
      if (needs_gyro_ && has_mostly_lacked_gyro()) result_.lost_at = time_of(step);
      progress.report(step, step_count_);
    }
    result_.tracker = std::move(main_.tracker);
    return std::move(result_);
  }

 private:
  struct Attempt {
    Hypothesis faults;
    Branch start;  ///< with the faults, before the retried steps
    Branch end;
    double gain = 0;
  };

  [[nodiscard]] Time time_of(size_t step) const {
    return begin_ + step_ * static_cast<int64_t>(step);
  }

  void advance(Branch& branch, size_t end_step) const {
    for (; branch.next_step < end_step; ++branch.next_step) {
      const bool is_last = branch.next_step + 1 == step_count_;
      branch.health.push_back(
          branch.tracker->advance(is_last ? Time::max() : time_of(branch.next_step + 1)));
    }
  }

  void keep_checkpoint() {
    if (hypotheses_.empty()) return;
    if (checkpoints_.empty() ||
        main_.next_step >= checkpoints_.back().next_step + kStepsPerCheckpoint)
      checkpoints_.push_back(main_.fork());
    if (checkpoints_.size() > 1 && checkpoints_[1].next_step + kLeadSteps <= main_.next_step)
      checkpoints_.pop_front();
  }

  [[nodiscard]] bool has_mostly_lacked_gyro() const {
    const TimeRange so_far{begin_, time_of(main_.next_step)};
    return seconds_at_fault(merged_faults(faults_within(result_.outvoted, so_far)),
                            FaultySensor::kGyro, FaultCause::kOutvoted) >
           std::max(kLongestDispensableGyro, so_far.seconds() / 2);
  }

  [[nodiscard]] bool may_retry() const {
    return !hypotheses_.empty() && wasted_steps_ < kFreeRetrySteps + main_.next_step / 2;
  }

  [[nodiscard]] Attempt attempt(Hypothesis faults, TimeRange range, const Branch& base) const {
    Branch start = base.fork();
    for (SensorFault& fault : faults) {
      fault.range = range;
      start.tracker->overrule(fault);
    }
    Branch end = start.fork();
    advance(end, main_.next_step);
    const double gain = fit_score(end.health, faults) -
                        fit_score(std::span(main_.health).subspan(base.next_step), faults);
    return {std::move(faults), std::move(start), std::move(end), gain};
  }

  [[nodiscard]] bool is_calm(const Attempt& attempt) const {
    return std::ranges::none_of(attempt.end.health,
                                [&](const Health& one) { return monitor_.is_alarming(one); });
  }

  /// A view that swings to a new place, or onto one wall, loses its hold in every attempt, while no
  /// sensor contradicts another. That speaks against none of them.
  [[nodiscard]] double least_gain_of(const Attempt& attempt) const {
    const bool is_out_of_sight = std::ranges::any_of(attempt.end.health, [&](const Health& one) {
      return monitor_.loses_matches(one) || monitor_.is_weakly_held(one);
    });
    const bool sensors_part =
        std::ranges::any_of(std::span(main_.health).subspan(attempt.start.next_step),
                            [&](const Health& one) { return monitor_.shows_conflict(one); });
    const bool overrules_imu = attempt.faults[0].sensor != FaultySensor::kScanner;
    return overrules_imu && is_out_of_sight && !sensors_part ? kMinGainOutOfSight : kMinGain;
  }

  /// A later hypothesis overrules more, so it must fit clearly better than an earlier.
  std::optional<Attempt> best_attempt(TimeRange range, const Branch& base) {
    std::optional<Attempt> best;
    for (const Hypothesis& hypothesis : hypotheses_) {
      if (hypothesis[0].sensor == FaultySensor::kScanner && best && is_calm(*best)) break;
      Attempt next = attempt(hypothesis, range, base);
      retried_steps_ += next.end.health.size();
      if (next.gain > std::max(best ? best->gain + kMinGain / 2 : 0, least_gain_of(next)))
        best = std::move(next);
    }
    return best;
  }

  void settle(size_t alarm) {
    advance(main_, std::min(alarm + kJudgedSteps, step_count_));
    if (!may_retry() || !retry(alarm)) result_.doubts.push_back(time_of(alarm));
    if (judges_loss_ && monitor_.has_lost_the_map(std::span(main_.health).subspan(alarm)))
      result_.lost_at = time_of(alarm - kLeadSteps);
  }

  /// False if no attempt fits better. A fault that comes back at once is overruled for twice as
  /// long each time.
  bool retry(size_t alarm) {
    const bool goes_on = overruled_steps_ > 0 && alarm < overruled_until_ + kJudgedSteps;
    const size_t first = std::max(alarm - kLeadSteps, checkpoints_[0].next_step);
    const size_t length = std::max(goes_on ? std::min(2 * overruled_steps_, kLongestOverrule) : 0,
                                   alarm + kJudgedSteps - first);
    Branch base = checkpoints_[0].fork();
    advance(base, first);
    retried_steps_ = base.health.size();
    std::optional<Attempt> best = best_attempt({time_of(first), time_of(first + length)}, base);
    if (!best) {
      wasted_steps_ += retried_steps_;
      return false;
    }
    accept(std::move(*best));
    overruled_steps_ = length;
    overruled_until_ = first + length;
    return true;
  }

  void accept(Attempt best) {
    main_.tracker = std::move(best.end.tracker);
    main_.health.resize(best.start.next_step);
    std::ranges::move(best.end.health, std::back_inserter(main_.health));
    std::ranges::copy(best.faults, std::back_inserter(result_.outvoted));
    checkpoints_.clear();
    checkpoints_.push_back(std::move(best.start));
  }

  Time begin_;
  Duration step_;
  size_t step_count_;
  std::vector<Hypothesis> hypotheses_;
  bool judges_loss_;
  bool needs_gyro_;
  Branch main_;
  std::deque<Branch> checkpoints_;
  HealthMonitor monitor_;
  size_t retried_steps_ = 0;
  size_t wasted_steps_ = 0;
  size_t overruled_steps_ = 0;
  size_t overruled_until_ = 0;
  Supervised result_;
};

}  // namespace

Supervised supervise(std::unique_ptr<Tracker> tracker, const SupervisedRun& run,
                     const Progress& progress) {
  return Supervisor(std::move(tracker), run).run(progress);
}

void add_findings(const Supervised& supervised, Odometry& odometry) {
  std::ranges::copy(supervised.outvoted, std::back_inserter(odometry.faults));
  odometry.faults = merged_faults(faults_within(odometry.faults, odometry.trajectory.span()));
  odometry.doubts = supervised.doubts;
  if (supervised.lost_at) odometry.lost_at = supervised.lost_at;
}

}  // namespace packmap
