#include "evaluation/metrics/trajectory_error.h"

#include <fmt/format.h>

#include "common/base/statistics.h"
#include "packmap/error.h"

namespace packmap {
namespace {

// A pose this near in time vouches for the path, even beside a gap.
constexpr Duration kNearInTime = std::chrono::milliseconds(10);

Duration usual_step(const Trajectory& path) {
  std::vector<Duration> steps;
  for (size_t i = 1; i < path.poses().size(); ++i)
    steps.push_back(path.poses()[i].time - path.poses()[i - 1].time);
  return median(steps);
}

const TimedPose& nearest_pose(const Trajectory& path, Time time) {
  const auto next = std::ranges::lower_bound(path.poses().begin(), path.poses().end() - 1, time, {},
                                             &TimedPose::time);
  return next != path.poses().begin() && time - (next - 1)->time < next->time - time ? *(next - 1)
                                                                                     : *next;
}

struct RelativeErrors {
  std::vector<double> metres;
  std::vector<double> angles_deg;

  void add(const Pose& estimated, const Pose& reference) {
    metres.push_back((estimated.translation - reference.translation).norm());
    angles_deg.push_back(degrees(estimated.rotation.angularDistance(reference.rotation)));
  }
  void add(const PosePair& from, const PosePair& to) {
    add(from.estimate.inverse() * to.estimate, from.reference.inverse() * to.reference);
  }
};

/// The metres along the reference up to each pair, in steps too long for its noise to add to them.
std::vector<double> stations_of(const std::vector<PosePair>& pairs) {
  std::vector<double> stations;
  Vector3d mark = pairs[0].reference.translation;
  double marked = 0;
  for (const PosePair& pair : pairs) {
    const double beyond = (pair.reference.translation - mark).norm();
    stations.push_back(std::max(marked + beyond, stations.empty() ? 0 : stations.back()));
    if (beyond < 0.1) continue;
    mark = pair.reference.translation;
    marked += beyond;
  }
  return stations;
}

AbsoluteError error_as_they_lie(const std::vector<PosePair>& pairs) {
  std::vector<double> errors(pairs.size());
  std::ranges::transform(pairs, errors.begin(), [](const PosePair& pair) {
    return (pair.estimate.translation - pair.reference.translation).norm();
  });
  return {root_mean_square(errors), mean_of(errors), std::ranges::max(errors)};
}

RelativeErrors errors_over(double metres, const std::vector<PosePair>& pairs,
                           const std::vector<double>& stations) {
  RelativeErrors errors;
  for (size_t from = 0; from < pairs.size(); ++from) {
    const auto to = std::ranges::lower_bound(stations, stations[from] + metres);
    if (to != stations.end()) errors.add(pairs[from], pairs[to - stations.begin()]);
  }
  return errors;
}

}  // namespace

std::vector<PosePair> pair_by_interpolation(const Trajectory& estimate,
                                            const Trajectory& reference) {
  const bool estimate_is_denser = 3 * usual_step(estimate) < 2 * usual_step(reference);
  const Trajectory& dense = estimate_is_denser ? estimate : reference;
  const Duration reach = std::max(kNearInTime, usual_step(dense));
  const bool takes_nearest =
      usual_step(reference) < kNearInTime / 2 && 8 * usual_step(reference) < usual_step(estimate);
  std::vector<PosePair> pairs;
  for (const TimedPose& pose : (estimate_is_denser ? reference : estimate).poses()) {
    const Time nearest = nearest_pose(dense, pose.time).time;
    if (!dense.span().contains(pose.time) || std::chrono::abs(nearest - pose.time) > reach)
      continue;
    pairs.push_back(
        {pose.time, estimate.at(pose.time), reference.at(takes_nearest ? nearest : pose.time)});
  }
  return pairs;
}

double align(std::vector<PosePair>& pairs, Alignment alignment) {
  if (alignment == Alignment::kNone) return 1;
  Pose move = pairs[0].reference * pairs[0].estimate.inverse();
  double scale = 1;
  if (alignment != Alignment::kFirstPose) {
    Eigen::Matrix3Xd from(3, pairs.size());
    Eigen::Matrix3Xd to(3, pairs.size());
    for (int i = 0; i < from.cols(); ++i) {
      from.col(i) = pairs[i].estimate.translation;
      to.col(i) = pairs[i].reference.translation;
    }
    const Eigen::Affine3d fit(Eigen::umeyama(from, to, alignment == Alignment::kWithScale));
    if (alignment == Alignment::kWithScale) scale = fit.linear().col(0).norm();
    if (!(scale > 0)) throw DataError("a path that stands still has no scale");
    move = {Quaterniond(fit.linear() / scale), fit.translation()};
  }
  for (PosePair& pair : pairs)
    pair.estimate = move * Pose{pair.estimate.rotation, scale * pair.estimate.translation};
  return scale;
}

AbsoluteError absolute_error(const std::vector<PosePair>& pairs) {
  std::vector<PosePair> aligned = pairs;
  align(aligned, Alignment::kRigid);
  return error_as_they_lie(aligned);
}

std::vector<PoseError> pose_errors(const std::vector<PosePair>& pairs) {
  const std::vector<double> stations = stations_of(pairs);
  std::vector<PoseError> errors(pairs.size());
  for (size_t i = 0; i < pairs.size(); ++i) {
    const auto& [time, estimate, reference] = pairs[i];
    errors[i] = {time, stations[i], estimate.translation - reference.translation,
                 degrees(estimate.rotation.angularDistance(reference.rotation))};
  }
  return errors;
}

std::optional<double> drift_over(double metres, const std::vector<PosePair>& pairs) {
  const RelativeErrors errors = errors_over(metres, pairs, stations_of(pairs));
  return errors.metres.empty() ? std::nullopt : std::optional(mean_of(errors.metres) / metres);
}

Figures score_trajectory(const std::vector<PosePair>& pairs) {
  const AbsoluteError absolute = error_as_they_lie(pairs);
  const std::vector<double> stations = stations_of(pairs);
  RelativeErrors whole;
  whole.add(pairs.front(), pairs.back());
  Figures figures;
  figures.add("poses", pairs.size()).add("length_m", stations.back());
  figures.add("ate_rms_m", absolute.rms)
      .add("ate_mean_m", absolute.mean)
      .add("ate_max_m", absolute.max);
  figures.add("end_error_m", whole.metres[0]);
  if (stations.back() > 0) figures.add("end_drift_pct", 100 * whole.metres[0] / stations.back());
  for (const double metres : {1, 10, 100, 1000}) {
    const RelativeErrors errors = errors_over(metres, pairs, stations);
    if (errors.metres.empty()) break;
    figures.add(fmt::format("rpe_{}m_rms_m", metres), root_mean_square(errors.metres))
        .add(fmt::format("rpe_{}m_rms_deg", metres), root_mean_square(errors.angles_deg))
        .add(fmt::format("drift_{}m_pct", metres), 100 * mean_of(errors.metres) / metres);
  }
  return figures;
}

Figures score_relations(const Trajectory& estimate, const std::vector<Loop>& relations) {
  const TimeRange span{estimate.span().begin - kNearInTime, estimate.span().end + kNearInTime};
  RelativeErrors errors;
  for (const Loop& relation : relations) {
    const Time a = relation.time_a;
    const Time b = relation.time_b;
    if (span.contains(a) && span.contains(b))
      errors.add(estimate.at(a).inverse() * estimate.at(b), relation.a_from_b);
  }
  return Figures()
      .add("relations", errors.metres.size())
      .add("relations_outside_path", relations.size() - errors.metres.size())
      .add("relation_mean_m", mean_of(errors.metres))
      .add("relation_rms_m", root_mean_square(errors.metres))
      .add("relation_mean_deg", mean_of(errors.angles_deg))
      .add("relation_rms_deg", root_mean_square(errors.angles_deg));
}

}  // namespace packmap
