#include "pipeline/tools/site_anchoring.h"

#include <fmt/format.h>
#include "common/base/statistics.h"
#include "common/geometry/path_bending.h"
#include "io/tables/control_file.h"
#include "optimization/georeferencing/site_fit.h"
#include "pipeline/tools/walk_coordinates.h"

namespace packmap {
namespace {

Vector3d own_place(const SiteFrame& frame, const Vector3d& delivered) {
  return frame.site_from_path.inverse() * frame.site_of(delivered);
}

/// Returns the frame, whose numbers are small about that walk.
SiteFrame move_into_frame_of(size_t reference, Site& site) {
  const FinishedWalk& folder = site.folders[reference];
  SiteFrame frame = folder.coordinates().frame;
  frame.site_from_path = {.translation =
                              origin_near(frame.site_of(folder.ground().to_grid(folder.start())))};
  const Walk& walk = site.walks[reference];
  const Pose own_from_walk =
      fit_about_start(folder, [&](const Vector3d& point) { return own_place(frame, point); });
  const Pose move = level_move(walk.poses[0], own_from_walk * walk.path.at(walk.submaps[0].time));
  site.move([&](const Pose& pose) { return move * pose; });
  return frame;
}

/// What holds one walk, on the site's clock. Points are at the site's delivered coordinates, and
/// anchors in its own frame.
Georeference ties_of_walk(const Site& site, size_t number, const Coordinates& of_site,
                          const SiteFrame& frame) {
  const FinishedWalk& folder = site.folders[number];
  const Regridder regrid(folder.coordinates(), of_site);
  const Duration shift = site.listed[number].clock_shift;
  Georeference own{.fixes = folder.coordinates().fixes};
  for (ControlPoint point : folder.coordinates().points) {
    const std::optional<Anchor> tie =
        anchor_of_pick(folder.ground().to_ground(point.picked.value_or(point.anchor.in_world)),
                       site.walks[number].path);
    if (!tie) continue;
    point.name = fmt::format("{}: {}", folder.name(), point.name);
    point.anchor = {tie->time + shift, tie->in_body, regrid(point.anchor.in_world),
                    point.anchor.sigma};
    own.survey.points.push_back(point);
    point.anchor.in_world = own_place(frame, point.anchor.in_world);
    if (point.role == ControlPoint::Role::kControl) own.anchors.push_back(point.anchor);
  }
  // Beside control points, fixes may be in another datum, and have done their part in the walk's
  // shape.
  if (!own.fixes || own.has_control()) return own;
  for (Anchor& fix : own.fixes->anchors) {
    fix.time += shift;
    fix.in_world = own_place(frame, regrid(fix.in_world));
    own.anchors.push_back(fix);
  }
  return own;
}

void add_fixes(const FixFit& more, std::optional<FixFit>& all) {
  if (!all) {
    all = more;
    return;
  }
  all->anchors.insert(all->anchors.end(), more.anchors.begin(), more.anchors.end());
  const double share = ratio_of(more.used, more.used + all->used);
  all->rms = std::sqrt(share * square(more.rms) + (1 - share) * square(all->rms));
  all->used += more.used;
  all->left_out += more.left_out;
  all->scale_sigma = std::max(all->scale_sigma, more.scale_sigma);
  all->datum_sigma = std::max(all->datum_sigma, more.datum_sigma);
}

double usual_miss(std::span<const Anchor> anchors, const Trajectory& path) {
  std::vector<double> misses(anchors.size());
  std::ranges::transform(anchors, misses.begin(),
                         [&](const Anchor& anchor) { return miss_of(anchor, path).norm(); });
  return median(misses);
}

Georeference inherited_from_walks(Site& site) {
  const auto has_coordinates = [](const FinishedWalk& walk) {
    return walk.coordinates().is_georeferenced();
  };
  const auto reference = std::ranges::find_if(site.folders, has_coordinates);
  if (reference == site.folders.end()) return {};
  Georeference all{.frame = move_into_frame_of(reference - site.folders.begin(), site)};
  const Trajectory path = site.path();
  for (size_t i = 0; i < site.folders.size(); ++i) {
    if (!has_coordinates(site.folders[i])) continue;
    const Georeference own = ties_of_walk(site, i, reference->coordinates(), all.frame);
    const double sigma = std::hypot(site.folders[i].coordinates().datum_sigma(),
                                    reference->coordinates().datum_sigma());
    if (const double miss = usual_miss(own.anchors, path); !(miss < 0.5 + 5 * sigma)) {
      all.remarks.push_back({fmt::format("the coordinates of '{}' lie {:.2f} m from those of '{}', "
                                         "so they are of another grid, and are not used",
                                         site.folders[i].name(), miss, reference->name()),
                             Concern::kHarmless});
      continue;
    }
    std::ranges::copy(own.survey.points, std::back_inserter(all.survey.points));
    std::ranges::copy(own.anchors, std::back_inserter(all.anchors));
    if (own.fixes && !own.has_control()) add_fixes(*own.fixes, all.fixes);
  }
  return all;
}

void solve_with(std::span<const Anchor> anchors, Site& site) {
  std::vector<WalkAnchor> of_walks;
  for (Anchor anchor : anchors) {
    const ListedWalk& walk = walk_at(site.listed, anchor.time);
    anchor.time -= walk.clock_shift;
    of_walks.push_back({static_cast<size_t>(&walk - site.listed.data()), anchor});
  }
  solve_site_graph(site.walks, site.ties, of_walks);
}

/// Those of the last merge, on the clock of this one.
std::vector<Pick> known_picks(const Path& folder, const Site& site) {
  const std::vector<ListedWalk> before = read_walk_list(folder);
  std::vector<Pick> picks;
  for (Pick pick : read_picks(folder / work_file::kPicks.name)) {
    if (!pick.anchor || before.empty()) continue;
    const ListedWalk& then = walk_at(before, pick.anchor->time);
    const auto now = std::ranges::find(site.listed, then.name, &ListedWalk::name);
    if (now == site.listed.end()) continue;
    pick.anchor->time += now->clock_shift - then.clock_shift;
    picks.push_back(pick);
  }
  return picks;
}

std::vector<Pick> picks_in(const Path& control_file, const Site& site,
                           const Georeference& inherited, StageRun& run) {
  const Trajectory path = site.path();
  std::optional<DeliveredPath> delivered = delivered_path(run.folder());
  if (!delivered && !inherited.anchors.empty())
    delivered = {inherited.frame.deliver(path), inherited.frame.grid_scale()};
  std::vector<Pick> picks = tie_picks(read_control_points(control_file, path.span()).points,
                                      known_picks(run.folder(), site), delivered, path);
  // The site's own frame changes when it gains a walk that has coordinates.
  for (Pick& pick : picks) {
    if (!pick.anchor) pick.anchor = anchor_of_pick(pick.place, path);
  }
  write_picks(run.output(work_file::kPicks), picks);
  return picks;
}

/// The site's own points give the frame. What held the walks then holds only the shape.
Georeference with_control(const Path& control_file, const Site& site, const Georeference& inherited,
                          StageRun& run) {
  const SiteInputs inputs{
      .control_file = control_file,
      .picks = picks_in(control_file, site, inherited, run),
      .submaps = [&] { return site.submaps(); },
      .known = inherited.anchors.empty() ? std::nullopt : std::optional(inherited.frame)};
  Georeference all = georeference({.trajectory = site.path(), .breaks = site.breaks()}, inputs,
                                  kRefinedControlTolerance);
  if (!all.has_control() && !all.survey_frame)
    std::ranges::copy(inherited.survey.points, std::back_inserter(all.survey.points));
  all.fixes = inherited.fixes;
  std::ranges::copy(inherited.anchors, std::back_inserter(all.anchors));
  std::ranges::copy(inherited.remarks, std::back_inserter(all.remarks));
  return all;
}

}  // namespace

Georeference anchor_site(Site& site, const std::optional<Path>& control_file, StageRun& run) {
  solve_with({}, site);
  Georeference all = inherited_from_walks(site);
  // One walk lies on its own already.
  if (site.walks.size() > 1 && !all.anchors.empty()) solve_with(all.anchors, site);
  if (!control_file) return all;
  all = with_control(*control_file, site, all, run);
  solve_with(all.anchors, site);
  return all;
}

}  // namespace packmap
