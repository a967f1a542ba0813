#include "odometry/piece_tracking.h"

#include "common/geometry/path_bending.h"
#include "common/geometry/pieces.h"
#include "odometry/time_reversal.h"

namespace packmap {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

// A run needs this much sound IMU to find its tilt and speed.
constexpr Duration kSoundStart = seconds(3);
constexpr Duration kShortestUsefulRun = seconds(4);
constexpr Duration kFirstRestartDelay = seconds(2);
// A backward run builds its map over this much of what is already tracked.
constexpr Duration kBackwardRunUp = seconds(3);
constexpr Duration kDoubtfulStart = seconds(4);
// Two runs are joined if they agree this well on the motion over this time.
constexpr Duration kJoinOverlap = seconds(2);
constexpr double kJoinTolerance = 0.05;
constexpr double kJoinToleranceRad = radians(1);

InertialState state_on(const Trajectory& path, Time time) {
  constexpr Duration kHalfBaseline = milliseconds(50);
  return {time, path.at(time),
          (path.at(time + kHalfBaseline).translation - path.at(time - kHalfBaseline).translation) /
              to_seconds(2 * kHalfBaseline)};
}

bool agree_within(const Trajectory& a, const Trajectory& b, TimeRange range) {
  const Vector6d gap = local_coordinates(a.at(range.begin).inverse() * a.at(range.end),
                                         b.at(range.begin).inverse() * b.at(range.end));
  return gap.head<3>().norm() < kJoinToleranceRad && gap.tail<3>().norm() < kJoinTolerance;
}

/// The move that lays one run onto another at a time that both cover.
Pose alignment_at(Time time, const Odometry& moving, const Odometry& held) {
  return held.trajectory.at(time) * moving.trajectory.at(time).inverse();
}

class PieceTracker {
 public:
  PieceTracker(const FrontEnd& front_end, const Recorded& recorded, const Stretch& whole)
      : front_end_(front_end), recorded_(recorded), whole_(whole) {
    if (!front_end.follows_imu(recorded.rig)) return;
    const Duration bridged = longest_bridged_gap(sample_period(recorded.imu));
    for (const SensorFault& fault : screen_imu(recorded.imu)) {
      if (fault.cause != FaultCause::kClipped && fault.range.end - fault.range.begin > bridged)
        imu_outages_.push_back(fault.range);
    }
    imu_outages_ = merged_ranges(std::move(imu_outages_));
  }

  std::vector<Odometry> run(const Progress& progress) {
    std::optional<Odometry> failed;
    Duration delay = kFirstRestartDelay;
    for (Time begin = whole_.range.begin;;) {
      std::optional<Odometry> forward = track_from(sound_start_from(begin), progress);
      if (!forward) break;
      const std::optional<Time> lost_at = forward->lost_at;
      if (is_usable(*forward)) {
        add(cut_to(*forward, {Time::min(), lost_at.value_or(Time::max())}));
        delay = kFirstRestartDelay;
      } else {
        if (!failed) failed = std::move(forward);
        delay *= 2;
      }
      if (!lost_at || *lost_at + delay + kShortestUsefulRun > whole_.range.end) break;
      begin = *lost_at + delay;
    }
    if (pieces_.empty() && failed) pieces_.push_back(std::move(*failed));
    return std::move(pieces_);
  }

 private:
  /// If the IMU never works for long again, the start stays where it is.
  [[nodiscard]] Time sound_start_from(Time earliest) const {
    Time begin = earliest;
    while (const TimeRange* outage = find_overlap(imu_outages_, {begin, begin + kSoundStart})) {
      if (outage->end + kSoundStart > whole_.range.end) return earliest;
      begin = outage->end;
    }
    return begin;
  }

  [[nodiscard]] std::optional<Odometry> track_from(Time begin, const Progress& progress) const {
    if (begin == whole_.range.begin) return front_end_.track(recorded_, whole_, progress);
    const TimeRange rest{begin, whole_.range.end};
    const Observations seen = whole_.seen.within(rest);
    if (!front_end_.has_data_in(seen, recorded_.rig)) return std::nullopt;
    return front_end_.track(recorded_, {rest, seen},
                            progress.part(1 - rest.seconds() / whole_.range.seconds(), 1));
  }

  /// The run with what lies before `join` tracked backwards from it, as far as that is not lost.
  [[nodiscard]] Odometry extended_back(const Odometry& run, Time join, Time until) const {
    const Time from = std::min(join + kBackwardRunUp, run.trajectory.span().end);
    const std::optional<Odometry> back =
        track_backwards(front_end_, recorded_, state_on(run.trajectory, from), until);
    if (!back || std::max(back->lost_at.value_or(until), back->trajectory.span().begin) >=
                     run.trajectory.span().begin + kBackwardRunUp / 6)
      return run;
    const Odometry head = cut_to(*back, {back->lost_at.value_or(Time::min()), join});
    return at_origin(joined(moved(head, alignment_at(join, *back, run)),
                            cut_to(run, {join + Duration(1), Time::max()})));
  }

  /// A start is tracked again from the other side if it came late, or went badly.
  [[nodiscard]] Odometry with_its_start(Odometry run) const {
    const TimeRange span = run.trajectory.span();
    const bool is_doubtful = !run.doubts.empty() && run.doubts[0] < span.begin + kDoubtfulStart &&
                             span.end - span.begin > 2 * kDoubtfulStart + kBackwardRunUp;
    if (is_doubtful) return extended_back(run, span.begin + 2 * kDoubtfulStart, whole_.range.begin);
    if (whole_.seen.span(recorded_.rig).begin > span.begin - kBackwardRunUp / 6) return run;
    return extended_back(run, span.begin + kBackwardRunUp / 3, whole_.range.begin);
  }

  void add(const Odometry& forward) {
    if (pieces_.empty()) return pieces_.push_back(with_its_start(forward));
    Odometry& earlier = pieces_.back();
    const Time restart = forward.trajectory.span().begin;
    const TimeRange overlap{earlier.trajectory.span().end - kJoinOverlap,
                            earlier.trajectory.span().end};
    const Odometry later =
        extended_back(forward, restart + kBackwardRunUp / 3, overlap.begin - kJoinOverlap / 4);
    // A run may pass a fault by starting a second map, so it is believed only up to its first
    // doubt.
    Time sound_from = later.trajectory.span().begin;
    for (const Time doubt : later.doubts) sound_from = doubt < restart ? doubt : sound_from;
    if (sound_from <= overlap.begin &&
        agree_within(earlier.trajectory, later.trajectory, overlap)) {
      earlier = joined(cut_to(earlier, {Time::min(), overlap.begin}),
                       moved(cut_to(later, {overlap.begin + Duration(1), Time::max()}),
                             alignment_at(overlap.begin, later, earlier)));
      return;
    }
    const Time begin =
        std::max(sound_from + kShortestBreak / 2, overlap.end + kShortestBreak * 3 / 2);
    pieces_.push_back(at_origin(cut_to(later, {begin, Time::max()})));
  }

  static Odometry at_origin(const Odometry& run) {
    return moved(run, level_move(run.trajectory.poses()[0].world_from_body, {}));
  }

  const FrontEnd& front_end_;
  const Recorded& recorded_;
  const Stretch& whole_;
  std::vector<TimeRange> imu_outages_;
  std::vector<Odometry> pieces_;
};

}  // namespace

std::vector<Odometry> track_in_pieces(const FrontEnd& front_end, const Recorded& recorded,
                                      const Stretch& stretch, const Progress& progress) {
  if (!front_end.has_data_in(stretch.seen, recorded.rig)) return {};
  return PieceTracker(front_end, recorded, stretch).run(progress);
}

bool is_usable(const Odometry& piece) {
  return !piece.lost_at || *piece.lost_at - piece.trajectory.span().begin >= kShortestUsefulRun;
}

}  // namespace packmap
