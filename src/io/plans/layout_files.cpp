#include "io/plans/layout_files.h"

#include <fmt/ranges.h>
#include "io/plans/plan_drawings.h"

namespace packmap {
namespace {

double to_tenth_millimetres(double metres) { return std::round(1e4 * metres) / 1e4; }

/// As x, y, x, y and so on.
Json flat_list(std::span<const Vector2d> points) {
  Json list = Json::array();
  for (const Vector2d& point : points) {
    for (const double value : point) list.push_back(to_tenth_millimetres(value));
  }
  return list;
}

std::vector<Vector2d> points_in(const Json& list) {
  std::vector<Vector2d> points(list.size() / 2);
  for (size_t i = 0; i < points.size(); ++i)
    points[i] = {list.at(2 * i).get<double>(), list.at(2 * i + 1).get<double>()};
  return points;
}

Room room_in(const Json& room) {
  return {.outline = points_in(room.at("outline")),
          .label = points_in(room.at("label")).at(0),
          .area = room.at("area_m2"),
          .size = points_in(room.at("size_m")).at(0),
          .ceiling_height = room.at("ceiling_height_m").is_null()
                                ? std::nullopt
                                : std::optional<double>(room.at("ceiling_height_m")),
          .seen_ratio = room.at("seen_ratio"),
          .was_entered = room.at("entered"),
          .door_widths = room.at("door_widths_m")};
}

PlanLayout layout_in(const Json& json) {
  PlanLayout layout{.height = json.at("height")};
  if (json.contains("north")) layout.north = points_in(json.at("north")).at(0);
  for (const Json& shape : json.at("shapes")) {
    const auto* const name =
        std::ranges::find(kPlanLayerNames, shape.at("layer").get<std::string>());
    if (name == kPlanLayerNames.end() || shape.at("points").size() < 2) continue;
    layout.shapes.push_back({static_cast<PlanLayer>(name - kPlanLayerNames.begin()),
                             points_in(shape.at("points")), shape.at("closed"),
                             shape.at("size_m")});
  }
  for (const Json& room : json.at("rooms")) layout.rooms.push_back(room_in(room));
  return layout;
}

}  // namespace

Json layout_json(const PlanLayout& layout, size_t first_room) {
  Json json{{"height", layout.height}, {"rooms", Json::array()}, {"shapes", Json::array()}};
  if (layout.north) json["north"] = flat_list(std::array{*layout.north});
  for (const Room& room : layout.rooms) {
    json["rooms"].push_back(
        {{"number", first_room++},
         {"area_m2", room.area},
         {"size_m", flat_list(std::array{room.size})},
         {"ceiling_height_m", room.ceiling_height ? Json(*room.ceiling_height) : Json()},
         {"entered", room.was_entered},
         {"seen_ratio", room.seen_ratio},
         {"door_widths_m", room.door_widths},
         {"label", flat_list(std::array{room.label})},
         {"outline", flat_list(room.outline)}});
  }
  for (const auto& [layer, points, is_closed, size] : layout.shapes)
    json["shapes"].push_back({{"layer", kPlanLayerNames.at(static_cast<size_t>(layer))},
                              {"closed", is_closed},
                              {"size_m", to_tenth_millimetres(size)},
                              {"points", flat_list(points)}});
  return json;
}

std::vector<PlanLayout> read_layouts(const Path& folder) {
  std::vector<PlanLayout> layouts;
  const Json file = read_json(folder / "plans.json", 1);
  for (const Json& storey : file.at("storeys")) {
    layouts.push_back(storey.contains("layout") ? layout_in(storey.at("layout"))
                                                : PlanLayout{.height = storey.at("floor")});
    if (storey.contains("layout")) continue;
    for (const Json& wall : storey.at("walls"))
      layouts.back().shapes.push_back({PlanLayer::kWalls, points_in(wall)});
  }
  return layouts;
}

void write_room_list(const Path& path, std::span<const PlanLayout> storeys) {
  std::string text =
      "storey,room,area_m2,ceiling_height_m,length_m,width_m,doors,door_widths_m,entered,outline_"
      "seen_pct,x,y\n";
  for (size_t storey = 0; storey < storeys.size(); ++storey) {
    size_t number = first_room_number(storeys, storey);
    for (const Room& room : storeys[storey].rooms) {
      text += fmt::format("{},{},{:.2f},{},{:.3f},{:.3f},{},{:.3f},{},{:.0f},{:.2f},{:.2f}\n",
                          storey + 1, number++, room.area,
                          room.ceiling_height ? fmt::format("{:.3f}", *room.ceiling_height) : "",
                          room.size.maxCoeff(), room.size.minCoeff(), room.door_widths.size(),
                          fmt::join(room.door_widths, " "), room.was_entered ? "yes" : "no",
                          100 * room.seen_ratio, room.label.x(), room.label.y());
    }
  }
  write_file(path, text);
}

}  // namespace packmap
