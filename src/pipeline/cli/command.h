#pragma once

#include "io/files/files.h"
#include "pipeline/stages/option_table.h"

namespace packmap {

/// An argument that goes by its place on the command line.
struct Argument {
  std::string name;
  std::string help;
  std::filesystem::path& value;
  /// If set, it takes one or more values in place of `value`.
  std::vector<std::filesystem::path>* values = nullptr;
  bool is_required = true;
};

struct Command {
  std::string name;
  std::string summary;
  std::vector<Argument> arguments;
  OptionTable options;
};

/// Parses the command line into the command's arguments and options, calls `work`, prints its
/// report or its error, and returns the exit code.
int run_stage_command(int argc, char** argv, const Command& command,
                      const std::function<StageReport(const RunControl&)>& work);

/// The same for a tool that only prints: `work` returns the text.
int run_tool_command(int argc, char** argv, const Command& command,
                     const std::function<std::string()>& work);

/// One of the things that a tool does, named by the first argument.
struct ToolKind {
  Command command;
  std::function<std::string()> work;
};

int run_tool_of_kinds(int argc, char** argv, const std::string& name, const std::string& summary,
                      const std::vector<ToolKind>& kinds);

/// For the stages whose only argument is the work folder.
template <class Options>
int stage_main(int argc, char** argv, const std::string& name, const std::string& summary,
               StageReport (*stage)(const Path&, const Options&, const RunControl&)) {
  Path work;
  Options options;
  return run_stage_command(
      argc, argv, {name, summary, {{"WORK", "The work folder", work}}, options_of(options)},
      [&](const RunControl& control) { return stage(work, options, control); });
}

}  // namespace packmap
