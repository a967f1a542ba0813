#include <fmt/format.h>
#include "io/plans/dxf_file.h"
#include "io/plans/plan_drawings.h"

namespace packmap {
namespace {

/// With the layers' colours, as AutoCAD numbers them, and a dashed line for what is inferred.
std::string dxf_tables() {
  constexpr std::array kColours = {7, 8, 9, 1, 4, 7, 6, 30};
  std::string text =
      "0\nSECTION\n2\nTABLES\n0\nTABLE\n2\nLTYPE\n70\n2\n"
      "0\nLTYPE\n2\nCONTINUOUS\n70\n0\n3\nSolid\n72\n65\n73\n0\n40\n0\n"
      "0\nLTYPE\n2\nDASHED\n70\n0\n3\nDashed\n72\n65\n73\n2\n40\n0.2\n49\n0.12\n49\n-0.08\n"
      "0\nENDTAB\n0\nTABLE\n2\nLAYER\n70\n9\n";
  const auto layer = [](std::string_view name, int colour, bool is_dashed) {
    return fmt::format("0\nLAYER\n2\n{}\n70\n0\n62\n{}\n6\n{}\n", name, colour,
                       is_dashed ? "DASHED" : "CONTINUOUS");
  };
  for (size_t i = 0; i < kPlanLayerNames.size(); ++i)
    text +=
        layer(kPlanLayerNames[i], kColours[i], static_cast<PlanLayer>(i) == PlanLayer::kInferred);
  return text + layer("ROOMS", 3, false) + "0\nENDTAB\n0\nENDSEC\n";
}

class DxfEntities {
 public:
  explicit DxfEntities(double height) : height_(height) {}

  void add(const PlanShape& shape) {
    const std::string_view layer = kPlanLayerNames.at(static_cast<size_t>(shape.layer));
    if (shape.points.size() == 1) {
      text_ += fmt::format("0\nCIRCLE\n8\n{}\n{}40\n{:.4f}\n", layer, point(10, shape.points[0]),
                           shape.size);
    } else if (shape.points.size() == 2) {
      text_ += fmt::format("0\nLINE\n8\n{}\n{}{}", layer, point(10, shape.points[0]),
                           point(11, shape.points[1]));
    } else {
      add_polyline(layer, shape.points, shape.is_closed);
    }
    if (shape.layer == PlanLayer::kWallAxes && (shape.points[1] - shape.points[0]).norm() > 1)
      add_text(layer, (shape.points[0] + shape.points[1]) / 2, 0.06,
               fmt::format("{:.3f}", shape.size));
  }

  void add(const Room& room, size_t number) {
    add_polyline("ROOMS", room.outline, true);
    add_text("ROOMS", room.label + Vector2d(0, 0.25), 0.25, std::to_string(number));
    add_text("ROOMS", room.label - Vector2d(0, 0.1), 0.16, fmt::format("{:.2f} m2", room.area));
    if (room.ceiling_height)
      add_text("ROOMS", room.label - Vector2d(0, 0.4), 0.16,
               fmt::format("h {:.2f} m", *room.ceiling_height));
  }

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  [[nodiscard]] std::string point(int code, const Vector2d& place) const {
    return fmt::format("{}\n{:.4f}\n{}\n{:.4f}\n{}\n{:.4f}\n", code, place.x(), code + 10,
                       place.y(), code + 20, height_);
  }

  void add_polyline(std::string_view layer, const std::vector<Vector2d>& points, bool is_closed) {
    text_ += fmt::format("0\nPOLYLINE\n8\n{}\n66\n1\n{}70\n{:d}\n", layer,
                         point(10, Vector2d::Zero()), is_closed);
    for (const Vector2d& place : points)
      text_ += fmt::format("0\nVERTEX\n8\n{}\n{}", layer, point(10, place));
    text_ += fmt::format("0\nSEQEND\n8\n{}\n", layer);
  }

  void add_text(std::string_view layer, const Vector2d& middle, double size,
                const std::string& words) {
    text_ += fmt::format("0\nTEXT\n8\n{}\n{}40\n{}\n1\n{}\n72\n1\n{}", layer, point(10, middle),
                         size, words, point(11, middle));
  }

  double height_;
  std::string text_;
};

}  // namespace

size_t first_room_number(std::span<const PlanLayout> storeys, size_t storey) {
  size_t each = 100;
  for (const PlanLayout& layout : storeys) {
    while (layout.rooms.size() >= each) each *= 10;
  }
  return each * (storey + 1) + 1;
}

void write_dxf(const Path& path, const PlanLayout& layout, size_t first_room) {
  DxfEntities entities(layout.height);
  for (const Room& room : layout.rooms) entities.add(room, first_room++);
  for (const PlanShape& shape : layout.shapes) entities.add(shape);
  write_file(
      path,
      fmt::format("999\n{}\n0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$"
                  "INSUNITS\n70\n6\n0\nENDSEC\n{}0\nSECTION\n2\nENTITIES\n{}0\nENDSEC\n0\nEOF\n",
                  kOwnPlanComment, dxf_tables(), entities.text()));
}

void write_dxf(const Path& path, const std::vector<WallLine>& walls, double height) {
  PlanLayout layout{.height = height};
  for (const WallLine& wall : walls)
    layout.shapes.push_back({PlanLayer::kWalls, {wall.from, wall.to}});
  write_dxf(path, layout, 1);
}

}  // namespace packmap
