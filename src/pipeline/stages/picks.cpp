#include "pipeline/stages/picks.h"

#include "common/results/ground_frame.h"
#include "io/files/json_vectors.h"
#include "io/tables/trajectory_files.h"
#include "optimization/georeferencing/site_fit.h"
#include "pipeline/stages/control_report.h"

namespace packmap {
namespace {

// In m. A cloud that control holds shows a point at least this near to its surveyed place.
constexpr double kNearItsSurvey = 1;

bool holds_for(const Pick& pick, TimeRange walk) {
  return !pick.anchor || walk.contains(pick.anchor->time);
}

std::optional<Anchor> anchor_in_delivered(const Vector3d& place, const DeliveredPath& delivered) {
  const GroundFrame ground{place, delivered.grid_scale};
  return anchor_of_pick(Vector3d::Zero(), ground.to_ground(delivered.path));
}

}  // namespace

std::vector<Pick> tie_picks(std::span<const ControlPoint> points, std::span<const Pick> known,
                            const std::optional<DeliveredPath>& delivered,
                            const Trajectory& own_path) {
  std::vector<Pick> picks;
  for (const ControlPoint& point : points) {
    if (!point.picked) continue;
    Pick& pick = picks.emplace_back(Pick{*point.picked});
    const auto earlier = std::ranges::find(known, pick.place, &Pick::place);
    if (earlier != known.end() && holds_for(*earlier, own_path.span())) {
      pick = *earlier;
    } else if (delivered && ((pick.place - point.anchor.in_world).norm() < kNearItsSurvey ||
                             delivered->grid_scale != 1 || !anchor_of_pick(pick.place, own_path))) {
      pick.anchor = anchor_in_delivered(pick.place, *delivered);
    }
  }
  return picks;
}

void write_picks(const Path& path, std::span<const Pick> picks) {
  Json list = Json::array();
  for (const auto& [place, anchor] : picks) {
    Json& entry = list.emplace_back(Json{{"place", list_of(place)}});
    if (anchor)
      entry.update({{"time_ns", anchor->time.time_since_epoch().count()},
                    {"in_body", list_of(anchor->in_body)}});
  }
  write_json(path, {{"format", 1}, {"picks", list}});
}

std::vector<Pick> read_picks(const Path& path) {
  if (!exists(path)) return {};
  std::vector<Pick> picks;
  for (const Json& entry : read_json(path, 1).value("picks", Json::array())) {
    Pick& pick = picks.emplace_back(Pick{vector_in(entry.at("place"))});
    if (entry.contains("time_ns"))
      pick.anchor = {.time = Time(Duration(entry.at("time_ns").get<int64_t>())),
                     .in_body = vector_in(entry.at("in_body"))};
  }
  return picks;
}

std::optional<DeliveredPath> delivered_path(const Path& work) {
  const Path control = work / work_file::kControl.name;
  const Path trajectory = work / work_file::kTrajectory.name;
  if (!exists(control) || !exists(trajectory)) return std::nullopt;
  const Coordinates coordinates = coordinates_in(read_json(control, 1));
  if (!coordinates.is_georeferenced()) return std::nullopt;
  return DeliveredPath{read_tum(trajectory), coordinates.grid_scale};
}

}  // namespace packmap
