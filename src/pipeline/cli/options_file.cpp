#include "pipeline/cli/options_file.h"

#include <fmt/format.h>

#include "io/files/yaml_value.h"

namespace packmap {
namespace {

struct Section {
  std::string stage;
  OptionTable options;
};

struct ChainOptions {
  ImportOptions import;
  CalibrateOptions calibrate;
  OdometryOptions odometry;
  SubmapsOptions submaps;
  LoopsOptions loops;
  OptimizeOptions optimize;
  RefineOptions refine;
  CloudOptions cloud;
  ReportOptions report;

  std::vector<Section> sections() {
    return {{"import", options_of(import)},     {"calibrate", options_of(calibrate)},
            {"odometry", options_of(odometry)}, {"submaps", options_of(submaps)},
            {"loops", options_of(loops)},       {"optimize", options_of(optimize)},
            {"refine", options_of(refine)},     {"cloud", options_of(cloud)},
            {"report", options_of(report)}};
  }
};

void refuse_keys_outside_their_stage(const YamlValue& file, const std::vector<Section>& sections) {
  for (const Section& section : sections) {
    for (const Option& option : section.options) {
      if (const auto value = file.find(option.key); value && option.fits_options_file)
        value->fail(fmt::format("'{}' belongs under its stage, as in '{}: {{{}: ...}}'", option.key,
                                section.stage, option.key));
    }
  }
}

void check_keys(const YamlValue& values, const Section& section) {
  std::vector<std::string> keys;
  for (const Option& option : section.options) {
    if (option.fits_options_file) {
      keys.push_back(option.key);
    } else if (const auto value = values.find(option.key)) {
      value->fail(fmt::format("'{}' is only a flag of 'packmap {}', for when that runs alone",
                              option.key, section.stage));
    }
  }
  values.allow_keys(keys);
}

void apply_section(const YamlValue& section, const OptionTable& options) {
  for (const Option& option : options) {
    const std::optional<YamlValue> value = section.find(option.key);
    if (!value) continue;
    std::string text = value->text();
    if (option.value_name == "FILE" && !text.empty()) text = section.path().parent_path() / text;
    try {
      option.set(text);
    } catch (const InputError& error) {
      value->fail(fmt::format("'{}' {}", option.key, error.what()));
    }
  }
}

}  // namespace

bool is_stage_of_chain(const std::string& command) {
  return std::ranges::count(ChainOptions().sections(), command, &Section::stage) > 0;
}

void apply_options_file(const Path& path, const std::string& stage, const OptionTable& options) {
  const YamlValue file = YamlValue::load(path);
  file.check_format(1);
  ChainOptions others;
  const std::vector<Section> sections = others.sections();
  std::vector<std::string> names{"format"};
  for (const Section& section : sections) names.push_back(section.stage);
  refuse_keys_outside_their_stage(file, sections);
  file.allow_keys(names);
  for (const Section& section : sections) {
    if (const auto values = file.find(section.stage)) {
      check_keys(*values, section);
      apply_section(*values, section.stage == stage ? options : section.options);
    }
  }
}

std::string default_options_file() {
  std::string text =
      "# Every option at its default. Copy what you want to change into a file of your own, and\n"
      "# pass it with --config. Each key is also a flag of its stage: voxel_m is --voxel-m.\n"
      "format: 1\n";
  ChainOptions defaults;
  for (Section& section : defaults.sections()) {
    std::erase_if(section.options, std::not_fn(&Option::fits_options_file));
    if (!section.options.empty()) text += fmt::format("\n{}:\n", section.stage);
    for (const Option& option : section.options) {
      const bool is_choice = option.value_name.find('|') != std::string::npos;
      text += fmt::format("  # {}{}\n  {}: {}\n", option.help,
                          is_choice ? " (" + option.value_name + ")" : "", option.key,
                          option.get().empty() ? "\"\"" : option.get());
    }
  }
  return text;
}

}  // namespace packmap
