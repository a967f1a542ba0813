#include "pipeline/tools/blueprint_input.h"

#include <fmt/ranges.h>
#include <map>
#include <set>
#include "common/base/text.h"
#include "common/results/cloud_point.h"
#include "io/plans/dxf_file.h"

namespace packmap {
namespace {

constexpr double kLargestBlueprint = 3000;
constexpr double kRoughestWall = 0.3;

/// By the layer's name in lower case. A layer without a sigma is left out.
using LayerSigmas = std::map<std::string, std::optional<double>>;

LayerSigmas parse_layer_sigmas(std::string_view text, const Path& file, const Drawing& drawing) {
  const std::set<std::string> drawn(drawing.layers.begin(), drawing.layers.end());
  LayerSigmas sigmas;
  while (!trimmed(text).empty()) {
    const std::string_view entry = text.substr(0, text.find(','));
    text.remove_prefix(std::min(entry.size() + 1, text.size()));
    const size_t sign = std::min(entry.find('='), entry.size());
    const std::string layer = lower_case(trimmed(entry.substr(0, sign)));
    const std::string value = lower_case(trimmed(entry.substr(std::min(sign + 1, entry.size()))));
    const std::optional<double> sigma = parse_number(value);
    if (value != "off" && !(sigma && *sigma >= 0 && *sigma <= kRoughestWall))
      throw InputError(fmt::format(
          "--layer-sigmas: '{}' must be a layer, '=', and either metres from 0 to {} or 'off'",
          entry, kRoughestWall));
    if (!drawn.contains(layer))
      throw InputError(fmt::format("{}: no line is on the layer '{}'; there are {}", file.string(),
                                   layer, fmt::join(drawn, ", ")));
    sigmas[layer] = sigma;
  }
  return sigmas;
}

}  // namespace

Blueprint read_blueprint(const Path& file, const LocalizeOptions& options, Vector3d& origin) {
  const Drawing drawing = read_dxf(file);
  const LayerSigmas of_layers = parse_layer_sigmas(options.layer_sigmas, file, drawing);
  const double stated = options.unit_m > 0 ? options.unit_m : drawing.metres_per_unit;
  const double unit = stated > 0 ? stated : 1;
  std::vector<WallLine> lines;
  std::vector<double> sigmas;
  Eigen::AlignedBox2d box;
  for (size_t i = 0; i < drawing.lines.size(); ++i) {
    const auto named = of_layers.find(drawing.layers[i]);
    const std::optional<double> sigma =
        named == of_layers.end() ? options.wall_sigma_m : named->second;
    const WallLine line{unit * drawing.lines[i].from, unit * drawing.lines[i].to};
    if (!sigma || line.length() < 0.05) continue;
    lines.push_back(line);
    sigmas.push_back(*sigma);
    box.extend(line.from).extend(line.to);
  }
  if (lines.empty())
    throw InputError(file.string() +
                     ": the drawing has no lines of 5 cm or more on the layers that are used");
  if (box.sizes().norm() > kLargestBlueprint)
    throw InputError(fmt::format(
        "{}: the drawing would be {:.0f} m across; give its unit with --unit-m, such as 0.001",
        file.string(), box.sizes().norm()));
  origin = origin_near({box.center().x(), box.center().y(), 0});
  for (WallLine& line : lines) line = {line.from - origin.head<2>(), line.to - origin.head<2>()};
  return {std::move(lines), std::move(sigmas)};
}

}  // namespace packmap
