#include "simulation/dataset.h"

#include "common/base/text.h"
#include "io/files/yaml_value.h"
#include "simulation/nature.h"

namespace packmap {
namespace {

constexpr double kDoorWidth = 1.1;
constexpr double kDoorHeight = 2.1;
constexpr double kFarthestCoordinate = 2000;

template <class Vector>
Vector place_in(const YamlValue& value) {
  Vector location(value.numbers(Vector::SizeAtCompileTime).data());
  if (location.norm() > kFarthestCoordinate)
    value.fail("a place must lie within 2000 m of the origin");
  return location;
}

std::vector<Vector3d> places_in(const YamlValue& list, size_t least) {
  std::vector<Vector3d> locations;
  for (const YamlValue& item : list.items()) locations.push_back(place_in<Vector3d>(item));
  if (locations.size() < least)
    list.fail("this needs at least " + std::to_string(least) + " points");
  return locations;
}

void add_wall(const YamlValue& wall, Mesh& mesh) {
  wall.allow_keys({"from", "to", "z", "width", "doors"});
  const auto from = place_in<Vector2d>(wall.at("from"));
  const auto to = place_in<Vector2d>(wall.at("to"));
  const auto z = place_in<Vector2d>(wall.at("z"));
  const double width = wall.find("width") ? wall.at("width").number_between(1e-3, 1e3) : 0.15;
  const double length = (to - from).norm();
  if (length == 0) wall.fail("'from' and 'to' are the same place");
  const auto at = [&](double metres) { return Vector2d(from + (to - from) * metres / length); };
  double start = 0;
  for (const YamlValue& door : wall.items("doors")) {
    const double near =
        door.number_between(start + kDoorWidth * 0.6, length - kDoorWidth * 0.6) - kDoorWidth / 2;
    mesh.add_bar(at(start), at(near), width, z);
    start = near + kDoorWidth;
    mesh.add_bar(at(near), at(start), width, {z[0] + kDoorHeight, z[1]});
  }
  mesh.add_bar(at(start), to, width, z);
}

void add_panels(const std::vector<YamlValue>& panels, Mesh& mesh) {
  for (const YamlValue& panel : panels) {
    const std::vector<Vector3d> corners = places_in(panel, 4);
    mesh.add_quad({corners[0], corners[1], corners[2], corners[3]});
  }
}

void add_nature(const YamlValue& group, Mesh& mesh) {
  for (const YamlValue& ground : group.items("ground")) {
    ground.allow_keys({"from", "to", "roughness"});
    add_ground(Eigen::AlignedBox2d(place_in<Vector2d>(ground.at("from")))
                   .extend(place_in<Vector2d>(ground.at("to"))),
               ground.at("roughness").number_between(0, 1), mesh);
  }
  for (const YamlValue& tunnel : group.items("tunnels")) {
    tunnel.allow_keys({"floor", "radius", "roughness"});
    add_tunnel(places_in(tunnel.at("floor"), 2), tunnel.at("radius").number_between(1, 50),
               tunnel.at("roughness").number_between(0, 1), mesh);
  }
  for (const YamlValue& tree : group.items("trees")) {
    tree.allow_keys({"at", "radius"});
    add_tree(place_in<Vector3d>(tree.at("at")), tree.at("radius").number_between(0.01, 2), mesh);
  }
}

Mesh read_parts(const YamlValue& group) {
  Mesh mesh;
  add_nature(group, mesh);
  for (const YamlValue& block : group.items("blocks")) add_wall(block, mesh);
  for (const YamlValue& column : group.items("columns")) {
    column.allow_keys({"at", "radius", "z"});
    mesh.add_column(place_in<Vector2d>(column.at("at")),
                    column.at("radius").number_between(1e-3, 100),
                    place_in<Vector2d>(column.at("z")));
  }
  for (const YamlValue& flight : group.items("stairs")) {
    flight.allow_keys({"from", "to", "width", "steps"});
    mesh.add_stairs(place_in<Vector3d>(flight.at("from")), place_in<Vector3d>(flight.at("to")),
                    flight.at("width").number_between(0.1, 100),
                    static_cast<int>(flight.at("steps").number_between(1, 200)));
  }
  add_panels(group.items("panels"), mesh);
  return mesh;
}

Mesh read_building(const YamlValue& file) {
  Mesh building;
  for (const YamlValue& group : file.at("building").items()) {
    group.allow_keys(
        {"copies", "blocks", "columns", "stairs", "panels", "ground", "tunnels", "trees"});
    const Mesh parts = read_parts(group);
    const auto copies = group.find("copies");
    for (const Vector3d& shift : copies ? places_in(*copies, 1) : std::vector{Vector3d(0, 0, 0)}) {
      building.add(parts, shift);
    }
  }
  if (building.corners().empty()) file.at("building").fail("the building has no part");
  building.non_planarity(file.number_or("bow_m", 0));
  return building;
}

/// Goes from 0 to 1 and back once in each period.
double to_and_fro(double seconds, double period) {
  return 0.5 - 0.5 * std::cos(2 * kPi * seconds / period);
}

Mover read_person(const YamlValue& person) {
  person.allow_keys({"from", "to", "period_s"});
  Mover mover{
      {},
      [from = place_in<Vector3d>(person.at("from")), to = place_in<Vector3d>(person.at("to")),
       period = person.at("period_s").number_between(1, 1e4)](double seconds) {
        return Pose{.translation = from + (to - from) * to_and_fro(seconds, period)};
      }};
  mover.mesh.add_column({0, 0}, 0.2, {0, 1.75});
  return mover;
}

Mover read_door(const YamlValue& door) {
  door.allow_keys({"hinge", "swing_deg", "period_s"});
  Mover mover{{},
              [hinge = place_in<Vector3d>(door.at("hinge")), swing = door.at("swing_deg").vector2(),
               period = door.at("period_s").number_between(1, 1e4)](double seconds) {
                const double angle =
                    radians(std::lerp(swing[0], swing[1], to_and_fro(seconds, period)));
                return Pose{exp_rotation(angle * Vector3d::UnitZ()), hinge};
              }};
  mover.mesh.add_bar({0, 0}, {0.9, 0}, 0.04, {0, kDoorHeight});
  return mover;
}

Route read_route(const YamlValue& walk) {
  walk.allow_keys({"speed", "stand_s", "warm_up", "warm_up_rounds", "laps", "path", "stop_s"});
  Route route{places_in(walk.at("path"), 2)};
  const std::vector<Vector3d> lap = route.waypoints;
  const std::optional<YamlValue> laps = walk.find("laps");
  for (int i = 1; laps && i < static_cast<int>(laps->number_between(1, 100)); ++i)
    route.waypoints.insert(route.waypoints.end(), lap.begin() + (lap.front() == lap.back() ? 1 : 0),
                           lap.end());
  if (const auto speed = walk.find("speed")) route.speed = speed->number_between(0.1, 3);
  if (const auto stand = walk.find("stand_s")) route.stand_s = stand->number_between(0, 3600);
  if (const auto stop = walk.find("stop_s")) route.stop_s = stop->number_between(0, 3600);
  if (const auto warm_up = walk.find("warm_up")) route.warm_up = warm_up->flag();
  if (const auto rounds = walk.find("warm_up_rounds"))
    route.warm_up_rounds = static_cast<int>(rounds->number_between(1, 100));
  return route;
}

LidarPattern read_pattern(const YamlValue& pattern) {
  if (folded_name(pattern.text()) == "spinning") return LidarPattern::kSpinning;
  if (folded_name(pattern.text()) == "solid_state") return LidarPattern::kSolidState;
  if (folded_name(pattern.text()) == "dense") return LidarPattern::kDense;
  pattern.fail("'lidar_pattern' must be spinning, solid_state or dense");
}

ScannerSigmas read_rig_error(const YamlValue& error) {
  error.allow_keys({"rotation_deg", "translation", "time_offset", "sweep_time", "range_scale",
                    "range_offset", "angle_scale"});
  return {radians(error.number_or("rotation_deg", 0)),
          error.number_or("translation", 0),
          error.number_or("time_offset", 0),
          error.number_or("sweep_time", 0),
          error.number_or("range_scale", 0),
          error.number_or("range_offset", 0),
          error.number_or("angle_scale", 0)};
}

SimulatedReceiver read_receiver(const YamlValue& map) {
  map.allow_keys({"origin", "latency", "no_fix_s", "floating_s", "wrong_s"});
  SimulatedReceiver receiver{.latency = std::clamp(map.number_or("latency", 0), -10.0, 10.0)};
  if (const auto origin = map.find("origin")) {
    const Vector3d values = origin->vector3();
    if (std::abs(values.x()) > 85) origin->fail("'origin' is a latitude, a longitude and a height");
    receiver.origin = {values.x(), values.y(), values.z()};
  }
  if (const auto seconds = map.find("no_fix_s")) receiver.no_fix_s = seconds->vector2();
  if (const auto seconds = map.find("floating_s")) receiver.floating_s = seconds->vector2();
  if (const auto seconds = map.find("wrong_s")) receiver.wrong_s = seconds->vector2();
  return receiver;
}

SensorRates read_rates(const YamlValue& map) {
  map.allow_keys({"imu_hz", "laser_hz"});
  SensorRates rates;
  if (const auto rate = map.find("imu_hz")) rates.imu_hz = rate->number_between(1, 2000);
  if (const auto rate = map.find("laser_hz")) rates.laser_hz = rate->number_between(0.5, 50);
  return rates;
}

}  // namespace

Dataset read_dataset(const Path& path) {
  const YamlValue file = YamlValue::load(path);
  file.check_format(1);
  file.allow_keys({"format", "rig", "rig_error", "lidar_pattern", "dark_s", "paused_s", "blind_s",
                   "building", "bow_m", "people", "doors", "walk", "mishap", "faults", "rates",
                   "mirrors", "gnss"});
  Dataset dataset{read_building(file),
                  {},
                  read_route(file.at("walk")),
                  path.parent_path() / file.at("rig").text(),
                  {}};
  for (const YamlValue& person : file.items("people"))
    dataset.movers.push_back(read_person(person));
  add_panels(file.items("mirrors"), dataset.mirrors);
  for (const YamlValue& door : file.items("doors")) dataset.movers.push_back(read_door(door));
  if (const auto error = file.find("rig_error")) dataset.rig_error = read_rig_error(*error);
  if (const auto pattern = file.find("lidar_pattern"))
    dataset.lidar_pattern = read_pattern(*pattern);
  if (const auto dark = file.find("dark_s")) dataset.dark_s = dark->vector2();
  if (const auto paused = file.find("paused_s")) dataset.outages.paused_s = paused->vector2();
  if (const auto blind = file.find("blind_s")) dataset.outages.blind_s = blind->vector2();
  for (const YamlValue& fault : file.items("faults")) dataset.faults.push_back(read_fault(fault));
  if (const auto rates = file.find("rates")) dataset.rates = read_rates(*rates);
  if (const auto receiver = file.find("gnss")) dataset.receiver = read_receiver(*receiver);
  if (const auto mishap = file.find("mishap")) {
    mishap->allow_keys({"sensor", "at_s", "over_s", "turn_deg", "zoom"});
    const std::optional<YamlValue> turn = mishap->find("turn_deg");
    const std::optional<YamlValue> zoom = mishap->find("zoom");
    dataset.mishap = {mishap->at("sensor").text(), mishap->at("at_s").number_between(0, 1e6),
                      std::clamp(mishap->number_or("over_s", 0), 0.0, 1e6),
                      radians(1) * (turn ? turn->vector3() : Vector3d::Zero()),
                      zoom ? std::log(zoom->number_between(0.5, 2)) : 0};
  }
  return dataset;
}

}  // namespace packmap
