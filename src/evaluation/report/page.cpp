#include "evaluation/report/page.h"

#include <fmt/format.h>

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

std::string base64(Bytes bytes) {
  constexpr Bytes kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (size_t at = 0; at < bytes.size(); at += 3) {
    const Bytes group = bytes.substr(at, 3);
    uint32_t bits = 0;
    for (size_t i = 0; i < 3; ++i)
      bits = bits << 8 | (i < group.size() ? static_cast<uint8_t>(group[i]) : 0);
    for (size_t i = 0; i < 4; ++i)
      text += i <= group.size() ? kDigits[bits >> (18 - 6 * i) & 63] : '=';
  }
  return text;
}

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
