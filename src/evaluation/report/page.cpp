#include "evaluation/report/page.h"

#include <fmt/format.h>

#include "common/base/text.h"

namespace packmap {
namespace {

constexpr Bytes kPageTemplate =
#include "page.html.inc"
    ;
constexpr Bytes kPageStyle =
#include "page.css.inc"
    ;
constexpr Bytes kChartsScript =
#include "charts.js.inc"
    ;
constexpr Bytes kViewScript =
#include "view.js.inc"
    ;
constexpr Bytes kPageScript =
#include "page.js.inc"
    ;

/// Each coordinate as 16 bits of the cloud's longest side.
Json packed_cloud(const Vector3d& origin, const std::vector<Vector3d>& points) {
  Eigen::AlignedBox3d box;
  for (const Vector3d& point : points) box.extend(point);
  const double step = std::max(box.sizes().maxCoeff(), 1.0) / 65535;
  ByteWriter packed;
  for (const Vector3d& point : points)
    packed.write(((point - box.min()) / step).array().round().cast<uint16_t>().eval());
  const Vector3d corner = origin + box.min();
  return {{"corner", {corner.x(), corner.y(), corner.z()}},
          {"step", step},
          {"points", base64(packed.bytes())}};
}

/// With no '<' in it, nothing that a user typed can end the script element or open another.
std::string script_safe(const Json& json) {
  std::string safe;
  for (const char letter : json.dump(-1, ' ', false, Json::error_handler_t::replace)) {
    safe += letter == '<' ? Bytes("\\u003c") : Bytes(&letter, 1);
  }
  return safe;
}

}  // namespace

std::string report_page(const Json& data, const Path& plans, const Vector3d& origin,
                        const std::vector<Vector3d>& points) {
  Json all = data;
  all["cloud"] = packed_cloud(origin, points);
  for (Json& storey : all["storeys"])
    storey["png"] = base64(read_file(plans / (storey["name"].get<std::string>() + ".png")));
  return fmt::format(
      fmt::runtime(kPageTemplate), fmt::arg("style", kPageStyle),
      fmt::arg("data", script_safe(all)),
      fmt::arg("script", fmt::format("{}{}{}", kChartsScript, kViewScript, kPageScript)));
}

}  // namespace packmap
