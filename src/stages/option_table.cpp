#include "stages/option_table.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"
#include "packmap/error.h"

namespace packmap {
namespace {

template <class Number>
Option number(std::string key, Number& field, double low, double high, std::string help) {
  const auto set = [&field, low, high](std::string text) {
    std::ranges::replace(text, ',', '.');
    const std::optional<double> value = parse_number(trimmed(text));
    if (!value || !(*value >= low && *value <= high) ||
        (std::is_integral_v<Number> && *value != std::floor(*value))) {
      throw InputError(fmt::format("must be a {}number from {} to {}, not '{}'",
                                   std::is_integral_v<Number> ? "whole " : "", low, high, text));
    }
    field = static_cast<Number>(*value);
  };
  return {std::move(key), std::move(help), "NUMBER", [&field] { return fmt::format("{}", field); },
          set};
}

Option toggle(std::string key, bool& field, std::string help) {
  const auto set = [&field](const std::string& text) {
    const std::optional<bool> value = parse_flag(text);
    if (!value) throw InputError(fmt::format("must be true or false, not '{}'", text));
    field = *value;
  };
  return {std::move(key), std::move(help), "", [&field] { return field ? "true" : "false"; }, set};
}

Option file(std::string key, std::filesystem::path& field, std::string help) {
  return {std::move(key), std::move(help), "FILE", [&field] { return field.string(); },
          [&field](const std::string& text) { field = text; }};
}

/// `names` are in the order of the enum.
template <class Enum>
Option choice(std::string key, Enum& field, const std::vector<std::string>& names,
              std::string help) {
  const auto set = [&field, names](const std::string& text) {
    const auto found = std::ranges::find(names, folded_name(text));
    if (found == names.end()) {
      throw InputError(fmt::format("must be one of {}, not '{}'", fmt::join(names, ", "), text));
    }
    field = static_cast<Enum>(found - names.begin());
  };
  return {std::move(key), std::move(help), fmt::format("{}", fmt::join(names, "|")),
          [&field, names] { return names.at(static_cast<size_t>(field)); }, set};
}

}  // namespace

OptionTable options_of(ImportOptions& options) {
  return {file("rig", options.rig,
               "A rig, a URDF file or Kalibr's YAML; by default the recording tells the rig")};
}

OptionTable options_of(CalibrateOptions& options) {
  return {number("stretch_s", options.stretch_s, 5, 3600, "Seconds of the walk to calibrate from"),
          toggle("keep_rig", options.keep_rig, "Take the rig as it is given")};
}

OptionTable options_of(OdometryOptions& options) {
  return {choice("method", options.method, {"auto", "ekf", "spline"},
                 "The front end; auto picks from the rig"),
          choice("imu_use", options.imu_use, {"none", "predict", "switch", "always", "joint"},
                 "How the spline method uses the IMU"),
          number("surface_noise_m", options.surface_noise_m, 0, 0.2,
                 "How far walls and floors stray from planes"),
          number("plane_memory_s", options.plane_memory_s, 1, 3600,
                 "How long the filter keeps a plane that it does not see")};
}

OptionTable options_of(SubmapsOptions& options) {
  return {
      number("spacing_m", options.spacing_m, 0.5, 100, "Metres walked from one submap to the next"),
      number("voxel_m", options.voxel_m, 0.05, 2, "The size of a submap's pieces of surface")};
}

OptionTable options_of(LoopsOptions& options) {
  return {
      number("max_drift_m", options.max_drift_m, 0, 100, "How far to search for a revisit"),
      number("max_drift_deg", options.max_drift_deg, 0, 180, "How far to turn it in that search")};
}

OptionTable options_of(OptimizeOptions& options) {
  return {number("node_spacing_s", options.node_spacing_s, 0.05, 60,
                 "Seconds between the graph's poses")};
}

OptionTable options_of(RefineOptions& options) {
  return {
      number("knot_spacing_s", options.knot_spacing_s, 0.01, 1,
             "Seconds between the spline's knots"),
      number("max_rounds", options.max_rounds, 1, 100, "Rounds of matching and adjusting, at most"),
      toggle("keep_rig", options.keep_rig, "Leave the calibrated rig as it is")};
}

OptionTable options_of(CloudOptions& options) {
  return {
      number("voxel_m", options.voxel_m, 0, 100,
             "Keep one point in each cube of this size; 0 keeps all"),
      number("min_range_m", options.min_range_m, 0, 1e4, "Leave out nearer returns"),
      number("max_range_m", options.max_range_m, 0, 1e4, "Leave out farther returns; 0 keeps all"),
      number("operator_radius_m", options.operator_radius_m, 0, 5,
             "Leave out returns this near the upright line through the body"),
      choice("transients", options.transients, {"remove", "mark", "keep"},
             "People and moving doors; mark keeps all points and flags these")};
}

OptionTable options_of(SimulateOptions& options) {
  return {number("seed", options.seed, 0, 2e9, "Changes the noise, the gait and the rig's errors"),
          number("seconds", options.seconds, 0, 1e6, "Stop this far into the walk; 0 walks it all"),
          file("rig", options.rig, "Carry this rig instead of the data set's")};
}

OptionTable options_of(InspectOptions& options) {
  return {file("rig", options.rig, "A URDF file or Kalibr's YAML to draft the rig from"),
          toggle("json", options.json, "Print JSON"),
          toggle("only_rig", options.only_rig, "Print nothing but the draft rig")};
}

OptionValues checked_values(const OptionTable& table) {
  OptionValues values;
  for (const Option& option : table) {
    try {
      option.set(values.emplace_back(option.key, option.get()).second);
    } catch (const InputError& error) {
      throw InputError(fmt::format("the option {} {}", option.key, error.what()));
    }
  }
  return values;
}

}  // namespace packmap
