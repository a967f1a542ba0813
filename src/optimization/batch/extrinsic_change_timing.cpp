#include "optimization/batch/extrinsic_change_timing.h"

#include "sensors/extrinsic_change.h"

namespace packmap {
namespace {

constexpr double kMinRealChange = radians(0.2);
constexpr Duration kChangeSearch = std::chrono::seconds(10);
constexpr Duration kCameraChangeStep = std::chrono::milliseconds(190);

/// The two entries of an abrupt change, and how far they may move without passing any other.
struct AbruptChange {
  AbruptChange(std::vector<SensorChange>& changes, size_t first)
      : pair(std::span(changes).subspan(first, 2)),
        room{pair[0].time - kChangeSearch, pair[0].time + kChangeSearch} {
    if (first > 0)
      room.begin = std::max(room.begin, changes[first - 1].time + 20 * kAbruptChangeTime);
    if (first + 2 < changes.size())
      room.end = std::min(room.end, changes[first + 2].time - 20 * kAbruptChangeTime);
  }

  /// `time` is the first moment after the change.
  void move_to(Time time) const {
    pair[0].time = time - kAbruptChangeTime;
    pair[1].time = time;
  }

  std::span<SensorChange> pair;
  TimeRange room;
};

Time time_by_scans(const AbruptChange& abrupt, size_t scanner, const SurfaceMap& map,
                   std::span<const ScanSegments> scans, double gate_noise) {
  Time best = abrupt.pair[1].time;
  double lead = 0;
  double most = 0;
  for (const ScanSegments& scan : stamped_within(scans, abrupt.room)) {
    if (scan.scanner != scanner) continue;
    if (lead >= most) {
      most = lead;
      best = scan.stamp;
    }
    abrupt.move_to(scan.stamp + kAbruptChangeTime);
    lead += map.agreement_of(scan, gate_noise);
    abrupt.move_to(scan.stamp);
    lead -= map.agreement_of(scan, gate_noise);
  }
  return best;
}

/// At any wrong moment, the tracks are left with two jumps instead of none.
Time time_by_tracks(const AbruptChange& abrupt, size_t camera, const Model& model,
                    std::span<const TrackFactor> tracks) {
  const TimeRange reach{abrupt.room.begin - kChangeSearch / 4, abrupt.room.end + kChangeSearch / 4};
  std::vector<TrackFactor> near;
  std::ranges::copy_if(tracks, std::back_inserter(near), [&](const TrackFactor& factor) {
    return factor.camera() == camera && reach.contains(factor.middle());
  });
  Time best = abrupt.pair[1].time;
  double least = std::numeric_limits<double>::infinity();
  for (Time time = abrupt.room.begin; time < abrupt.room.end; time += kCameraChangeStep) {
    abrupt.move_to(time);
    double error = 0;
    for (const TrackFactor& factor : near) error += linearize(factor.bundle(model)).usual_error;
    if (error < least) best = time;
    least = std::min(least, error);
  }
  return best;
}

}  // namespace

void time_extrinsic_changes(Model& model, const SurfaceMap& map,
                            std::span<const ScanSegments> scans,
                            std::span<const TrackFactor> tracks, double gate_noise) {
  const size_t scanners = model.rig.scanners.size();
  for (size_t i = 0; i < sensor_count(model.rig); ++i) {
    for (const ExtrinsicChange& move : extrinsic_changes_of(sensor_at(model.rig, i))) {
      if (!move.is_abrupt()) continue;
      const AbruptChange abrupt(sensor_at(model.rig, i).changes, move.first_change);
      abrupt.move_to(i < scanners ? time_by_scans(abrupt, i, map, scans, gate_noise)
                                  : time_by_tracks(abrupt, i - scanners, model, tracks));
    }
  }
}

void drop_false_alarms(Rig& rig) {
  const auto is_slight = [](const SensorChange& change) {
    return values_of(change).norm() < kMinRealChange;
  };
  for (size_t i = 0; i < sensor_count(rig); ++i) {
    if (std::ranges::all_of(sensor_at(rig, i).changes, is_slight))
      sensor_at(rig, i).changes.clear();
  }
}

}  // namespace packmap
