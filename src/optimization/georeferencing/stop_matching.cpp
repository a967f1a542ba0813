#include "optimization/georeferencing/stop_matching.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <Eigen/Cholesky>
#include "common/base/statistics.h"
#include "common/geometry/moments.h"
#include "common/geometry/pieces.h"
#include "optimization/georeferencing/level_fit.h"
#include "packmap/error.h"

namespace packmap {
namespace {

constexpr Duration kStopSampling = std::chrono::milliseconds(100);
constexpr double kGroundRadius = 0.7;  // m
constexpr double kGroundDepth = 0.05;
constexpr size_t kMinGroundSurfels = 4;
// In m. Three stops fit some three points of a long list by chance, unless they fit this well.
constexpr double kMisfitOfThree = 0.06;
// A rival must fit this many times worse, and by this many metres more.
constexpr double kClearMisfitRatio = 3;
constexpr double kClearMisfit = 0.02;
constexpr double kStanceSigma = 0.3;  // m

/// The usual level of what faces up around the plumb line, each surfel taken to that line.
std::optional<double> height_over_ground(const Stop& stop, const Trajectory& path,
                                         std::span<const Submap> submaps) {
  std::vector<double> depths;
  for (const Submap& submap : submaps) {
    const Pose body = Pose{.translation = -stop.position} * path.at(submap.time);
    if (body.translation.norm() > 8) continue;
    for (const Surfel& surfel : submap.surfels) {
      const Vector3d place = body * surfel.position.cast<double>();
      const Vector3d normal = body.rotation * surfel.normal.cast<double>();
      if (normal.z() > 0.9 && place.head<2>().norm() < kGroundRadius && place.z() < 0 &&
          place.z() > -2.5)
        depths.push_back(-normal.dot(place) / normal.z());
    }
  }
  const double usual = median(depths);
  std::erase_if(depths, [&](double depth) { return std::abs(depth - usual) > kGroundDepth; });
  return depths.size() < kMinGroundSurfels ? std::nullopt : std::optional(median(depths));
}

struct StopMatch {
  struct Pair {
    size_t point = 0;
    size_t stop = 0;

    bool operator==(const Pair&) const = default;
  };
  std::vector<Pair> pairs;  ///< in order of the points
  double misfit = 0;
};

class StopMatcher {
 public:
  StopMatcher(std::span<const ControlPoint> points, std::span<const Stop> stops,
              const Trajectory& path, double tolerance)
      : points_(points), stops_(stops), path_(path), tolerance_(tolerance) {
    std::vector<double> heights;
    for (const Stop& stop : stops) {
      if (stop.height) heights.push_back(*stop.height);
    }
    usual_height_ = median(heights);
  }

  /// Where the point would lie on the path, had the walk stopped at it then.
  [[nodiscard]] PointPair pair_of(StopMatch::Pair pair) const {
    const ControlPoint& point = points_[pair.point];
    const Stop& stop = stops_[pair.stop];
    const Vector3d offset = point.has_offset
                                ? path_.at(middle_of(stop.range)).rotation * point.anchor.in_body
                                : Vector3d(0, 0, -stop.height.value_or(usual_height_));
    return {stop.position + offset, point.anchor.in_world};
  }

  /// Each point with the longest stop that this puts on it.
  [[nodiscard]] StopMatch under(const Pose& site_from_path) const {
    StopMatch match;
    std::vector<bool> is_taken(stops_.size());
    for (size_t point = 0; point < points_.size(); ++point) {
      std::optional<size_t> best;
      for (size_t stop = 0; stop < stops_.size(); ++stop) {
        const PointPair pair = pair_of({point, stop});
        if (!is_taken[stop] && (site_from_path * pair.on_path - pair.on_site).norm() < tolerance_ &&
            (!best || stops_[stop].range.seconds() > stops_[*best].range.seconds()))
          best = stop;
      }
      if (!best) continue;
      is_taken[*best] = true;
      match.pairs.push_back({point, *best});
    }
    return match;
  }

  /// Each two stops propose a fit with each two points that lie as far apart. The best first.
  [[nodiscard]] std::vector<StopMatch> search() const {
    std::vector<StopMatch> all;
    const size_t count = stops_.size() * points_.size();
    for (size_t i = 0; i < count; ++i) {
      const StopMatch::Pair first{i % points_.size(), i / points_.size()};
      const PointPair a = pair_of(first);
      for (size_t j = 0; j < first.stop * points_.size(); ++j) {
        const PointPair b = pair_of({j % points_.size(), j / points_.size()});
        const Vector3d walked = b.on_path - a.on_path;
        const Vector3d listed = b.on_site - a.on_site;
        if (walked.norm() > 3 * tolerance_ &&
            std::abs(walked.norm() - listed.norm()) < 1.5 * tolerance_ &&
            std::abs(walked.z() - listed.z()) < tolerance_)
          add_if_new(under(fit_level(std::array{a, b})), all);
      }
    }
    std::ranges::stable_sort(all, {}, [](const StopMatch& one) {
      return std::pair(-std::ssize(one.pairs), one.misfit);
    });
    return all;
  }

  [[nodiscard]] std::vector<PointPair> pairs_of(const StopMatch& match) const {
    std::vector<PointPair> pairs(match.pairs.size());
    std::ranges::transform(match.pairs, pairs.begin(),
                           [&](StopMatch::Pair pair) { return pair_of(pair); });
    return pairs;
  }

  [[nodiscard]] std::string describe(const StopMatch& match) const {
    std::vector<std::string> parts;
    parts.reserve(match.pairs.size());
    for (const auto& [point, stop] : match.pairs)
      parts.push_back(fmt::format("'{}' at {:.0f} s", points_[point].name,
                                  to_seconds(middle_of(stops_[stop].range) - path_.span().begin)));
    return fmt::format("{}", fmt::join(parts, ", "));
  }

 private:
  void add_if_new(StopMatch match, std::vector<StopMatch>& all) const {
    if (match.pairs.size() >= 3) match = under(fit_level(pairs_of(match)));
    if (match.pairs.size() < 3 || std::ranges::count(all, match.pairs, &StopMatch::pairs) > 0)
      return;
    match.misfit = level_misfit(pairs_of(match));
    if (match.pairs.size() > 3 || points_.size() == 3 || match.misfit < kMisfitOfThree)
      all.push_back(std::move(match));
  }

  std::span<const ControlPoint> points_;
  std::span<const Stop> stops_;
  const Trajectory& path_;
  double tolerance_;
  double usual_height_ = 0;
};

bool is_clearly_better(const StopMatch& one, const StopMatch& other) {
  return one.pairs.size() == other.pairs.size()
             ? other.misfit > kClearMisfitRatio * one.misfit + kClearMisfit
             : one.pairs.size() > other.pairs.size();
}

StopMatch best_match(const StopMatcher& matcher, const StopMatcher& mirrored) {
  const std::vector<StopMatch> all = matcher.search();
  const std::vector<StopMatch> exchanged = mirrored.search();
  if (!exchanged.empty() && (all.empty() || is_clearly_better(exchanged[0], all[0])))
    throw InputError(
        "the walk's stops fit the points with x and y exchanged, so make x the easting");
  if (all.size() > 1 && !is_clearly_better(all[0], all[1]))
    throw InputError(fmt::format(
        "the match is ambiguous: the stops fit {} as well as {}; give three of the points "
        "their times, or remove those that the walk did not stop at",
        matcher.describe(all[0]), matcher.describe(all[1])));
  return all.empty() ? StopMatch() : all[0];
}

/// Where the feet stand from the plumb line, in the body's frame. It shows only if the stops face
/// several ways: miss = shift + turn x lever + R stance, by least squares.
Vector3d stance_of(std::span<const PointPair> pairs, std::span<const Quaterniond> rotations) {
  if (pairs.size() < 4) return Vector3d::Zero();
  const Pose path_from_site = fit_level(pairs).inverse();
  MatrixXd jacobian(2 * pairs.size(), 6);
  VectorXd misses(2 * pairs.size());
  for (int i = 0; i < std::ssize(pairs); ++i) {
    const Vector3d lever = pairs[i].on_path - pairs[0].on_path;
    jacobian.middleRows(2L * i, 2) << Matrix2d::Identity(), Vector2d(-lever.y(), lever.x()),
        rotations[i].toRotationMatrix().topRows<2>();
    misses.segment<2>(2L * i) = (path_from_site * pairs[i].on_site - pairs[i].on_path).head<2>();
  }
  MatrixXd normal = jacobian.transpose() * jacobian;
  normal.diagonal().tail<3>().array() += square(Anchor().sigma / kStanceSigma);
  const VectorXd solution = normal.ldlt().solve(jacobian.transpose() * misses);
  const bool is_clear =
      misses.norm() > 4 * (misses - jacobian * solution).norm() + 3 * Anchor().sigma;
  return is_clear ? Vector3d(solution.tail<3>()) : Vector3d::Zero();
}

std::vector<ControlPoint> tied_points(std::span<const ControlPoint> listed, const StopMatch& match,
                                      std::span<const PointPair> pairs, std::span<const Stop> stops,
                                      const Trajectory& path) {
  std::vector<ControlPoint> tied;
  std::vector<PointPair> stood_on;
  std::vector<Quaterniond> rotations;
  for (size_t i = 0; i < pairs.size(); ++i) {
    ControlPoint& point = tied.emplace_back(listed[match.pairs[i].point]);
    point.anchor.time = middle_of(stops[match.pairs[i].stop].range);
    if (point.has_offset || point.role != ControlPoint::Role::kControl) continue;
    stood_on.push_back(pairs[i]);
    rotations.push_back(path.at(point.anchor.time).rotation);
  }
  const Vector3d stance = stance_of(stood_on, rotations);
  for (size_t i = 0; i < pairs.size(); ++i) {
    const Pose body = path.at(tied[i].anchor.time);
    Vector3d place = pairs[i].on_path;
    if (!tied[i].has_offset) place.head<2>() += (body.rotation * stance).head<2>();
    tied[i].anchor.in_body = body.inverse() * place;
  }
  return tied;
}

}  // namespace

std::vector<Stop> find_stops(const Trajectory& path, std::span<const TimeRange> breaks,
                             std::span<const Submap> submaps, const StopOptions& options) {
  std::vector<Stop> stops;
  for (const TimeRange piece : pieces_of(path.span(), breaks)) {
    for (Time begin = piece.begin; begin < piece.end; begin += kStopSampling) {
      std::array<std::vector<double>, 3> places;
      Moments mean;
      Time end = begin;
      for (; end <= piece.end; end += kStopSampling) {
        const Vector3d place = path.at(end).translation;
        if (mean.weight() > 0 && (place - mean.mean()).norm() > options.radius) break;
        mean.add(place);
        for (int axis = 0; axis < 3; ++axis) places[axis].push_back(place[axis]);
      }
      if (to_seconds(end - begin) < options.min_seconds) continue;
      // The median leaves out the arrival and the departure.
      Stop& stop = stops.emplace_back(Stop{
          {begin, end - kStopSampling}, {median(places[0]), median(places[1]), median(places[2])}});
      stop.height = height_over_ground(stop, path, submaps);
      begin = end;
    }
  }
  return stops;
}

void tie_to_stops(std::vector<ControlPoint>& points, std::span<const Stop> stops,
                  const Trajectory& path, const std::optional<Pose>& site_from_path,
                  const StopOptions& options) {
  const auto is_by_stop = [](const ControlPoint& point) {
    return point.link == ControlPoint::Link::kStop;
  };
  std::vector<ControlPoint> listed;
  std::ranges::copy_if(points, std::back_inserter(listed), is_by_stop);
  std::erase_if(points, is_by_stop);
  const StopMatcher matcher(listed, stops, path, options.tolerance);
  StopMatch match = site_from_path ? matcher.under(*site_from_path) : StopMatch();
  if (match.pairs.empty() && points.size() < 3) {
    std::vector<ControlPoint> exchanged = listed;
    for (ControlPoint& point : exchanged)
      std::swap(point.anchor.in_world.x(), point.anchor.in_world.y());
    match = best_match(matcher, {exchanged, stops, path, options.tolerance});
  }
  const bool needs_ground = std::ranges::any_of(
      match.pairs, [&](StopMatch::Pair pair) { return !listed[pair.point].has_offset; });
  if (needs_ground &&
      std::ranges::none_of(stops, [](const Stop& stop) { return stop.height.has_value(); }))
    throw InputError(
        "no scanner saw the ground at the stops, so say how far the points lie below the body in "
        "offset_x, offset_y and offset_z");
  std::ranges::move(tied_points(listed, match, matcher.pairs_of(match), stops, path),
                    std::back_inserter(points));
}

}  // namespace packmap
