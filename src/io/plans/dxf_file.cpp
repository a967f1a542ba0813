#include "io/plans/dxf_file.h"

#include <fmt/format.h>

#include <map>
#include <utility>

#include "common/base/text.h"
#include "io/files/text_file.h"

namespace packmap {
namespace {

/// What stands between one group of code 0 and the next.
struct DxfEntity {
  std::string type;
  std::vector<Vector2d> points;
  std::vector<bool> starts_arc;
  std::map<int, double> numbers;
  std::string block;  ///< the name of the one that it begins or inserts
  std::string layer = "0";
};

void add_group(int code, double value, DxfEntity& entity) {
  if (code == 10 || code == 11) {
    entity.points.emplace_back(value, 0);
    entity.starts_arc.push_back(false);
  } else if ((code == 20 || code == 21) && !entity.points.empty()) {
    entity.points.back().y() = value;
  } else if (code == 42 && !entity.points.empty() && entity.type != "insert") {
    entity.starts_arc.back() = value != 0;
  } else {
    entity.numbers[code] = value;
  }
}

/// Sections and header variables count as entities too, with their name as their type.
std::vector<DxfEntity> read_entities(const Path& path) {
  const std::string text = read_text(path);
  std::vector<DxfEntity> entities(1);
  Bytes rest = text;
  for (size_t line = 1; !rest.empty() && entities.back().type != "eof"; ++line) {
    const Bytes code_text = trimmed(take_line(rest));
    if (code_text.empty()) continue;
    const double code = parse_number(code_text).value_or(-1);
    std::string value = lower_case(trimmed(take_line(rest)));
    const auto fail = [&](Bytes cause) {
      return InputError(fmt::format("{}, line {}: {}", path.string(), line, cause));
    };
    if (!(code >= 0 && code < 2000))
      throw fail("this is no group code; save the plan as a text DXF, not as DWG or binary DXF");
    ++line;
    if (code == 0 || code == 9 || (code == 2 && entities.back().type == "section"))
      entities.push_back({value});
    if (code == 2) entities.back().block = value;
    if (code == 8) entities.back().layer = value;
    if (code == 999 && entities.size() == 1) entities[0].block = value;
    if (code < 10 || (code > 79 && code != 230)) continue;
    std::ranges::replace(value, ',', '.');
    const std::optional<double> number = parse_number(value);
    if (!number || !std::isfinite(*number)) throw fail(fmt::format("'{}' is not a number", value));
    add_group(static_cast<int>(code), *number, entities.back());
  }
  return entities;
}

struct LayeredLine {
  WallLine line;
  std::string layer;
};

void add_lines(DxfEntity shape, std::vector<LayeredLine>& lines) {
  const bool is_in_paper_space = shape.numbers[67] == 1;
  constexpr int kSplineOrMesh = 4 | 16 | 64;
  const auto flags = static_cast<int>(std::clamp(shape.numbers[70], 0.0, 65535.0));
  if ((flags & kSplineOrMesh) != 0) return;
  const bool is_closed = (flags & 1) != 0;
  // CAD programs mirror a polyline by turning its plane over.
  const Vector2d mirror(shape.type != "line" && shape.numbers[230] < 0 ? -1 : 1, 1);
  for (size_t i = 0; !is_in_paper_space && i + (is_closed ? 0 : 1) < shape.points.size(); ++i) {
    const WallLine line{shape.points[i].cwiseProduct(mirror),
                        shape.points[(i + 1) % shape.points.size()].cwiseProduct(mirror)};
    if (!shape.starts_arc[i] && line.length() > 0 && line.from.norm() + line.to.norm() < 1e11)
      lines.push_back({line, shape.layer});
  }
}

/// The model, or a block that may be inserted into it.
struct DxfBlock {
  Vector2d base = Vector2d::Zero();
  std::vector<LayeredLine> lines;
  std::vector<DxfEntity> inserts;
};

using DxfBlocks = std::map<std::string, DxfBlock>;

/// Lines and polylines, and the inserts that are not in paper space.
void add_entity(DxfEntity& entity, DxfEntity& polyline, DxfBlock& block) {
  if (entity.type == "line" || entity.type == "lwpolyline") add_lines(entity, block.lines);
  if (entity.type == "insert" && !entity.points.empty() && entity.numbers[67] != 1)
    block.inserts.push_back(entity);
  if (entity.type == "polyline") polyline = {entity.type, {}, {}, entity.numbers, "", entity.layer};
  if (entity.type == "seqend") add_lines(std::exchange(polyline, {}), block.lines);
  if (entity.type != "vertex" || entity.points.empty()) return;
  polyline.points.push_back(entity.points[0]);
  polyline.starts_arc.push_back(entity.starts_arc[0]);
}

/// Draws blocks within blocks, each scaled, turned and repeated as its insert says.
class BlockExpander {
 public:
  BlockExpander(const Path& path, const DxfBlocks& blocks, Drawing& drawing)
      : path_(path), blocks_(blocks), drawing_(drawing) {}

  /// What a block has on the layer 0 goes on that of its insert.
  void draw(const DxfBlock& block, const Eigen::Affine2d& plan_from_block, const std::string& layer,
            int depth) {
    constexpr size_t kMaxDrawn = 2'000'000;
    constexpr int kMaxDepth = 32;
    drawn_ += 1 + (depth > 0 ? block.lines.size() + block.inserts.size() : 0);
    if (depth > kMaxDepth || drawn_ > kMaxDrawn)
      throw InputError(path_.string() +
                       ": its blocks hold themselves, or millions of lines; save the walls alone");
    const auto shown = [&](const std::string& own) { return own == "0" ? layer : own; };
    for (const auto& [line, own_layer] : block.lines) {
      const WallLine placed{plan_from_block * line.from, plan_from_block * line.to};
      if (!(placed.length() > 0 && placed.from.norm() + placed.to.norm() < 1e11)) continue;
      drawing_.lines.push_back(placed);
      drawing_.layers.push_back(shown(own_layer));
    }
    for (const DxfEntity& insert : block.inserts) {
      if (blocks_.contains(insert.block))
        draw_copies(insert, plan_from_block, shown(insert.layer), depth + 1);
    }
  }

 private:
  void draw_copies(const DxfEntity& insert, const Eigen::Affine2d& plan_from_parent,
                   const std::string& layer, int depth) {
    const auto number = [&](int code, double absent) {
      return insert.numbers.contains(code) ? insert.numbers.at(code) : absent;
    };
    const DxfBlock& block = blocks_.at(insert.block);
    const Eigen::Affine2d plan_from_grid =
        plan_from_parent * Eigen::Scaling(Vector2d(number(230, 1) < 0 ? -1 : 1, 1)) *
        Eigen::Translation2d(insert.points[0]) * Eigen::Rotation2Dd(radians(number(50, 0)));
    for (int column = 0; column < std::max(number(70, 1), 1.0); ++column) {
      for (int row = 0; row < std::max(number(71, 1), 1.0); ++row)
        draw(block,
             plan_from_grid * Eigen::Translation2d(column * number(44, 0), row * number(45, 0)) *
                 Eigen::Scaling(Vector2d(number(41, 1), number(42, 1))) *
                 Eigen::Translation2d(-block.base),
             layer, depth);
    }
  }

  const Path& path_;
  const DxfBlocks& blocks_;
  Drawing& drawing_;
  size_t drawn_ = 0;
};

}  // namespace

Drawing read_dxf(const Path& path) {
  const std::map<double, double> units{
      {1, 0.0254}, {2, 0.3048},  {4, 0.001}, {5, 0.01},           {6, 1},
      {7, 1000},   {10, 0.9144}, {14, 0.1},  {21, 1200.0 / 3937}, {22, 100.0 / 3937}};
  Drawing drawing;
  DxfEntity polyline;
  DxfBlock model;
  DxfBlocks blocks;
  DxfBlock* open = nullptr;
  std::vector<DxfEntity> entities = read_entities(path);
  if (entities[0].block == kOwnPlanComment)
    std::erase_if(entities, [](const DxfEntity& entity) {
      return entity.layer != "0" && entity.layer != "walls";
    });
  for (DxfEntity& entity : entities) {
    if (entity.type == "$insunits" && units.contains(entity.numbers[70]))
      drawing.metres_per_unit = units.at(entity.numbers[70]);
    if (entity.type == "entities") open = &model;
    if (entity.type == "endsec" || entity.type == "endblk") open = nullptr;
    if (entity.type == "block") {
      open = &blocks[entity.block];
      if (!entity.points.empty()) open->base = entity.points[0];
    }
    if (open != nullptr) add_entity(entity, polyline, *open);
  }
  BlockExpander(path, blocks, drawing).draw(model, Eigen::Affine2d::Identity(), "0", 0);
  if (drawing.lines.empty())
    throw InputError(path.string() +
                     ": the plan has no lines; bind its external references, if it has any");
  return drawing;
}

}  // namespace packmap
