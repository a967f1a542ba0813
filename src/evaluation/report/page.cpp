#include "evaluation/report/page.h"

#include <fmt/ranges.h>
#include "common/base/text.h"
#include "common/geometry/voxel_map.h"

namespace packmap {
namespace {

constexpr Bytes kPageTemplate =
#include "page.html.inc"
    ;
constexpr Bytes kPageStyle =
#include "page.css.inc"
    ;
constexpr const char* kD3Script =
#include "d3.min.js.inc"
    ;
constexpr const char* kThreeScript =
#include "three.min.js.inc"
    ;
// Each comes after those that it builds on.
// clang-format off
constexpr Bytes kPageScript =
#include "types.js.inc"
#include "dom.js.inc"
#include "points.js.inc"
#include "route.js.inc"
#include "viewport.js.inc"
#include "plan_view.js.inc"
#include "section_view.js.inc"
#include "cloud_view.js.inc"
#include "graph.js.inc"
#include "mending.js.inc"
#include "tables.js.inc"
#include "page.js.inc"
    ;
// clang-format on

/// With no '<' in it, nothing that a user typed can end the script element or open another.
std::string script_safe(const Json& json) {
  std::string safe;
  for (const char letter : json.dump(-1, ' ', false, Json::error_handler_t::replace))
    safe += letter == '<' ? Bytes("\\u003c") : Bytes(&letter, 1);
  return safe;
}

}  // namespace

Json packed_points(const Vector3d& origin, std::span<const Vector3d> points) {
  constexpr double kBlockEdge = 32;
  constexpr double kStep = 5e-4;
  struct Block {
    Vector3d corner;
    ByteWriter packed;
  };
  VoxelMap<Block> blocks(kBlockEdge);
  for (const Vector3d& point : points) {
    Block& block = blocks.at(point);
    block.corner = kBlockEdge * blocks.voxel_of(point).cast<double>();
    block.packed.write(((point - block.corner) / kStep).array().round().cast<uint16_t>().eval());
  }
  Json list = Json::array();
  for (const Block& block : blocks.values()) {
    const Vector3d corner = origin + block.corner;
    list.push_back({{"corner", {corner.x(), corner.y(), corner.z()}},
                    {"step", kStep},
                    {"points", base64(block.packed.bytes())}});
  }
  return list;
}

std::string report_page(const Json& data) {
  return fmt::format(fmt::runtime(kPageTemplate), fmt::arg("style", kPageStyle),
                     fmt::arg("tile_sources", data.contains("tiles") ? " 'self' file:" : ""),
                     fmt::arg("data", script_safe(data)), fmt::arg("d3", kD3Script),
                     fmt::arg("three", kThreeScript), fmt::arg("script", kPageScript));
}

}  // namespace packmap
