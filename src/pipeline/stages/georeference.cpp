#include "pipeline/stages/georeference.h"

#include <fmt/format.h>
#include "common/base/text.h"
#include "common/geometry/path_bending.h"
#include "io/files/length_unit.h"
#include "io/tables/control_file.h"
#include "optimization/georeferencing/site_fit.h"
#include "optimization/georeferencing/stop_matching.h"

namespace packmap {
namespace {

void fit_to_fixes(const Odometry& walk, const EarthFixes& fixes, const std::string& crs,
                  Georeference& result) {
  result.fixes = fit_fixes(walk, fixes.receiver);
  if (!result.fixes) {
    result.remarks.push_back({fmt::format("the receiver's {} fixes are too few, or too close "
                                          "together, to tell north, so they are not "
                                          "used; walk at least 20 m under open sky",
                                          fixes.receiver.fixes.size()),
                              Concern::kAdvisedDoubt});
    return;
  }
  const Geodetic& origin = fixes.origin;
  result.frame = SiteFrame::on_earth(
      origin,
      crs.empty() ? CoordinateSystem::utm_zone(origin.latitude_deg, origin.longitude_deg) : crs);
  result.frame.site_from_path = result.fixes->earth_from_path;
  result.anchors = result.fixes->anchors;
}

/// Lays one survey list on the walk.
class ControlFitter {
 public:
  ControlFitter(const Odometry& walk, const SiteInputs& inputs, double tolerance,
                Georeference& result)
      : walk_(walk),
        path_(walk.trajectory),
        inputs_(inputs),
        tolerance_(tolerance),
        result_(result) {}

  void fit(ControlSurvey survey) {
    tie_picked(survey.points);
    adopt_grid_of_fixes(survey);
    const size_t listed = survey.points.size();
    tie_in_its_unit(survey);
    if (points_.empty())
      throw InputError(
          fmt::format("none of the {} points has a time or a pick, and no three of the walk's {} "
                      "stops lie as they do; "
                      "stand still on each point for five seconds",
                      listed, stops_.size()));
    if (points_.size() < listed)
      remark(fmt::format("the walk did not stop at {} of the {} listed points",
                         listed - points_.size(), listed));
    demote_few();
    const bool holds =
        std::ranges::count(points_, ControlPoint::Role::kControl, &ControlPoint::role) > 0;
    if (holds) hold_the_map();
    if (!holds && !shares_grid_) prove_the_shape();
    result_.survey.crs = survey.crs;
    for (ControlPoint point : points_) {
      point.anchor.in_world = site_.deliver(point.anchor.in_world);
      result_.survey.points.push_back(std::move(point));
    }
  }

 private:
  void remark(std::string text) {
    result_.remarks.push_back({std::move(text), Concern::kHarmless});
  }

  void tie_picked(std::vector<ControlPoint>& points) const {
    for (ControlPoint& point : points) {
      if (!point.picked) continue;
      const auto known = std::ranges::find(inputs_.picks, *point.picked, &Pick::place);
      const std::optional<Anchor> anchor = known != inputs_.picks.end() && known->anchor
                                               ? known->anchor
                                               : anchor_of_pick(*point.picked, path_);
      if (!anchor)
        throw InputError(
            fmt::format("the point '{}' was picked over 100 m from the walk; pick it in this "
                        "folder's cloud.ply",
                        point.name));
      point.anchor.time = anchor->time;
      point.anchor.in_body = anchor->in_body;
    }
  }

  /// A list that names no system, and lies where the fixes put the walk, is in theirs.
  void adopt_grid_of_fixes(ControlSurvey& survey) {
    if (!result_.fixes && !inputs_.known) return;
    constexpr double kSameSite = 2000;
    const Vector3d start = result_.frame.deliver(path_.poses()[0].world_from_body.translation);
    const bool is_near = (survey.points[0].anchor.in_world - start).norm() < kSameSite;
    if (survey.crs.empty() && is_near) survey.crs = result_.frame.crs();
    shares_grid_ = lower_case(survey.crs) == lower_case(result_.frame.crs()) &&
                   (is_near || !survey.crs.empty());
  }

  /// Leaves the tied points in the site's Cartesian frame.
  void tie(const ControlSurvey& survey, double unit) {
    site_ = SiteFrame::of_grid(unit * survey.points[0].anchor.in_world, survey.crs);
    points_ = survey.points;
    for (ControlPoint& point : points_)
      point.anchor.in_world = site_.site_of(unit * point.anchor.in_world);
    if (std::ranges::count(points_, ControlPoint::Link::kStop, &ControlPoint::link) == 0) return;
    if (stops_.empty()) stops_ = find_stops(path_, walk_.breaks, inputs_.submaps());
    std::optional<Pose> known = fit_all_points(points_, path_, tolerance_);
    if (!known && shares_grid_) {
      const Pose start = path_.poses()[0].world_from_body;
      const Pose delivered = result_.frame.deliver(start);
      Trajectory one;
      one.append(Time(), delivered);
      known = level_move(start, site_.recover(one).poses()[0].world_from_body);
    }
    tie_to_stops(points_, stops_, path_, known);
  }

  void tie_in_its_unit(const ControlSurvey& survey) {
    tie(survey, 1);
    const bool may_be_feet =
        points_.empty() || std::abs(size_ratio(points_, path_) / kFoot - 1) < 0.03;
    if (survey.states_unit || !may_be_feet) return;
    tie(survey, kFoot);
    if (!points_.empty())
      remark(
          "the list names no unit and fits the walk only in feet, so it is read as international "
          "feet, and the results are "
          "in metres; for US survey feet, write 'Easting (usft)' in its header");
  }

  /// Fewer than three cannot hold a map, but they can check one that fixes hold.
  void demote_few() {
    const auto count =
        std::ranges::count(points_, ControlPoint::Role::kControl, &ControlPoint::role);
    if (!shares_grid_ || count == 0 || count >= 3) return;
    for (ControlPoint& point : points_) point.role = ControlPoint::Role::kCheck;
    remark(
        "fewer than three control points cannot hold the map, so it stays where it is, and the "
        "points only check it");
  }

  void hold_the_map() {
    result_.frame = site_;
    result_.frame.site_from_path = fit_site_from_path(points_, path_, tolerance_);
    std::ranges::copy(anchors_of(points_, result_.frame.site_from_path.inverse()),
                      std::back_inserter(result_.anchors));
    std::ranges::stable_sort(result_.anchors, {}, &Anchor::time);
  }

  void prove_the_shape() {
    if (!fit_all_points(points_, path_, tolerance_))
      throw InputError("one check point alone proves nothing; add a second, or control points");
    result_.survey_frame = site_;
  }

  const Odometry& walk_;
  const Trajectory& path_;
  const SiteInputs& inputs_;
  double tolerance_;
  Georeference& result_;
  bool shares_grid_ = false;
  SiteFrame site_;  ///< whose path frame is the site itself
  std::vector<Stop> stops_;
  std::vector<ControlPoint> points_;
};

}  // namespace

Georeference georeference(const Odometry& walk, const SiteInputs& inputs, double tolerance) {
  Georeference result{.frame = inputs.known.value_or(SiteFrame())};
  ControlSurvey survey{.crs = inputs.crs};
  if (inputs.control_file)
    survey = read_control_points(*inputs.control_file, walk.trajectory.span(), inputs.crs);
  if (inputs.fixes) fit_to_fixes(walk, *inputs.fixes, survey.crs, result);
  try {
    if (inputs.control_file && survey.points.empty())
      throw InputError("too few control points: 0, where at least 3 are needed");
    if (inputs.control_file) ControlFitter(walk, inputs, tolerance, result).fit(survey);
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("{}: {}", inputs.control_file.value_or(Path()).string(), error.what()));
  }
  if (!inputs.crs.empty() && result.frame.crs().empty())
    result.remarks.push_back(
        {fmt::format(
             "neither fixes nor control points tie the walk to {}, so the results stay local",
             inputs.crs),
         Concern::kHarmless});
  return result;
}

}  // namespace packmap
