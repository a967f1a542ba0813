#include "io/plans/plan_files.h"

#include <fmt/format.h>
#include <png.h>

#include "common/base/text.h"
#include "io/files/json_vectors.h"
#include "io/plans/layout_files.h"
#include "io/plans/plan_drawings.h"

namespace packmap {
namespace {

std::string png_of(const GreyImage& pixels) {
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = static_cast<uint32_t>(pixels.cols());
  image.height = static_cast<uint32_t>(pixels.rows());
  image.format = PNG_FORMAT_GRAY;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels.data(), 0, nullptr) == 0) {
    throw DataError(fmt::format("a floor plan cannot be made a PNG: {}",
                                static_cast<const char*>(image.message)));
  }
  return bytes.substr(0, size);
}

}  // namespace

void write_slice(const Path& image, const Path& world_file, const Slice& slice) {
  write_file(image, png_of(slice.pixels));
  // The size of a pixel along each axis, then the middle of the upper left one.
  const Vector2d first =
      slice.origin +
      slice.resolution * Vector2d(0.5, static_cast<double>(slice.pixels.rows()) - 0.5);
  write_file(world_file, fmt::format("{0}\n0\n0\n-{0}\n{1:.4f}\n{2:.4f}\n", slice.resolution,
                                     first.x(), first.y()));
}

void write_floor_plans(const Path& folder, const std::vector<FloorPlan>& plans,
                       std::span<const PlanLayout> layouts, const std::vector<Slice>& sections) {
  Json list = Json::array();
  for (const FloorPlan& plan : plans) {
    const std::string name = fmt::format("storey_{}", list.size() + 1);
    write_file(folder / (name + ".png"), png_of(plan.pixels));
    write_file(
        folder / (name + ".yaml"),
        fmt::format("image: {}.png\nresolution: {}\norigin: [{:.3f}, {:.3f}, 0.0]\nnegate: 0\n"
                    "occupied_thresh: 0.65\nfree_thresh: 0.196\n",
                    name, plan.resolution, plan.origin.x(), plan.origin.y()));
    const PlanLayout& layout = layouts[list.size()];
    const size_t first_room = first_room_number(layouts, list.size());
    write_svg(folder / (name + ".svg"), layout, first_room,
              fmt::format("Storey {}", list.size() + 1));
    write_dxf(folder / (name + ".dxf"), layout, first_room);
    Json walls = Json::array();
    for (const WallLine& wall : plan.walls)
      walls.push_back({wall.from.x(), wall.from.y(), wall.to.x(), wall.to.y()});
    list.push_back({{"name", name},
                    {"floor", plan.storey.floor},
                    {"body_height", plan.storey.body_height},
                    {"floor_seen", plan.storey.has_floor()},
                    {"level", plan.storey.is_level},
                    {"origin", {plan.origin.x(), plan.origin.y()}},
                    {"resolution", plan.resolution},
                    {"pixels", {plan.pixels.cols(), plan.pixels.rows()}},
                    {"walls", walls},
                    {"layout", layout_json(layout, first_room)}});
  }
  write_room_list(folder / "rooms.csv", layouts);
  Json cuts = Json::array();
  for (const Slice& section : sections) {
    const std::string name = fmt::format("section_{}", cuts.size() + 1);
    write_slice(folder / (name + ".png"), folder / (name + ".pgw"), section);
    cuts.push_back({{"name", name},
                    {"title", section.title},
                    {"origin", {section.origin.x(), section.origin.y()}},
                    {"resolution", section.resolution},
                    {"pixels", {section.pixels.cols(), section.pixels.rows()}}});
  }
  write_json(folder / "plans.json", {{"format", 1}, {"storeys", list}, {"sections", cuts}});
}

std::vector<FloorPlan> read_floor_plans(const Path& folder) {
  std::vector<FloorPlan> plans;
  const Json file = read_json(folder / "plans.json", 1);
  for (const Json& storey : file.at("storeys")) {
    FloorPlan& plan = plans.emplace_back(FloorPlan{{storey.at("body_height"), storey.at("floor")}});
    for (const Json& wall : storey.at("walls")) {
      const auto ends = wall.get<std::array<double, 4>>();
      plan.walls.push_back({{ends[0], ends[1]}, {ends[2], ends[3]}});
    }
  }
  return plans;
}

std::vector<MapPlane> read_map_planes(const Path& path) {
  std::vector<MapPlane> planes;
  const Json file = read_json(path, 1);
  for (const Json& entry : file.at("planes")) {
    const auto corner = [&](size_t i) { return vector_in(entry.at("extent").at(i)); };
    planes.push_back({vector_in(entry.at("normal")).normalized(),
                      {corner(0), corner(1), corner(2), corner(3)},
                      entry.at("support")});
  }
  return planes;
}

void write_map_planes(const Path& path, std::span<const MapPlane> planes) {
  Json list = Json::array();
  for (const auto& [normal, corners, support] : planes) {
    Json extent = Json::array();
    for (const Vector3d& corner : corners) extent.push_back(list_of(corner));
    list.push_back({{"normal", list_of(normal)}, {"extent", extent}, {"support", support}});
  }
  write_json(path, {{"format", 1}, {"planes", list}});
}

void refuse_foreign_plans(const Path& folder) {
  if (!is_directory(folder)) return;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const std::string stem = entry.path().stem();
    const auto is_numbered = [&](std::string_view kind) {
      return stem.starts_with(kind) && parse_number(stem.substr(kind.size()));
    };
    if (stem == "plans" || entry.path().filename() == "rooms.csv" || is_numbered("storey_") ||
        is_numbered("section_"))
      continue;
    throw InputError(entry.path().string() +
                     ": packmap replaces this folder; move the file out of it");
  }
}

FloorPlan in_grid(FloorPlan plan, const GroundFrame& ground) {
  plan.origin = ground.to_grid_in_plan(plan.origin);
  plan.resolution *= ground.grid_scale;
  plan.storey.floor += ground.origin.z();
  plan.storey.body_height += ground.origin.z();
  for (WallLine& wall : plan.walls)
    wall = {ground.to_grid_in_plan(wall.from), ground.to_grid_in_plan(wall.to)};
  return plan;
}

}  // namespace packmap
