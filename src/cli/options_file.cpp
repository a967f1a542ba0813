#include "cli/options_file.h"

#include <fmt/format.h>

#include "formats/yaml_value.h"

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
    std::vector<Section> all{
        {"import", options_of(import)},     {"calibrate", options_of(calibrate)},
        {"odometry", options_of(odometry)}, {"submaps", options_of(submaps)},
        {"loops", options_of(loops)},       {"optimize", options_of(optimize)},
        {"refine", options_of(refine)},     {"cloud", options_of(cloud)},
        {"report", options_of(report)}};
    // A stage that writes elsewhere would leave the next one without its input, so that is only a
    // flag.
    for (Section& section : all)
      std::erase_if(section.options, [](const Option& option) { return option.key == "output"; });
    return all;
  }
};

void refuse_keys_outside_their_stage(const YamlValue& file, const std::vector<Section>& sections) {
  for (const Section& section : sections) {
    for (const Option& option : section.options) {
      if (const auto value = file.find(option.key))
        value->fail(fmt::format("'{}' belongs under its stage, as in '{}: {{{}: ...}}'", option.key,
                                section.stage, option.key));
    }
  }
}

void check_keys(const YamlValue& values, const Section& section) {
  if (const auto output = values.find("output"))
    output->fail("'output' is only a flag, for a single stage: 'packmap cloud WORK --output FILE'");
  std::vector<std::string> keys(section.options.size());
  std::ranges::transform(section.options, keys.begin(), &Option::key);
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
  for (const Section& section : defaults.sections()) {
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
