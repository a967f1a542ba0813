#include "pipeline/cli/evaluate_command.h"

#include <fmt/format.h>

#include "packmap/error.h"
#include "pipeline/cli/command.h"
#include "pipeline/tools/evaluate.h"
#include "pipeline/tools/evaluate_report.h"

namespace packmap {

int run_evaluate_command(int argc, char** argv) {
  struct Kind {
    std::string name;
    std::string summary;
    std::vector<Argument> arguments;
    std::function<Figures()> evaluate;
  };
  Path first;
  Path second;
  std::vector<Path> more;
  EvaluateOptions options;
  const std::vector<Kind> kinds{
      {"trajectory",
       "Score a path against a reference.",
       {{"ESTIMATE", "A TUM, KITTI or EuRoC file", first},
        {"REFERENCE", "The same, or a .relations file", second}},
       [&] { return evaluate_trajectory(first, second, options); }},
      {"cloud",
       "Score a cloud against a reference.",
       {{"CLOUD", "A PLY, PCD, LAS or LAZ file", first}, {"REFERENCE", "The same", second}},
       [&] { return evaluate_cloud(first, second, options); }},
      {"map",
       "Judge a result without a reference.",
       {{"WORK", "The work folder", first}},
       [&] { return evaluate_map(first); }},
      {"plan",
       "Score a storey's walls against a drawn plan.",
       {{"WORK", "The work folder", first}, {"PLAN", "A DXF file", second}},
       [&] { return evaluate_plan(first, second, options); }},
      {"rigs",
       "Compare layouts of a backpack in the simulator.",
       {{"RIG", "One or more rig files", first, &more}},
       [&] { return evaluate_rigs(more, options); }}};

  std::vector<ToolKind> tools;
  tools.reserve(kinds.size() + 1);
  for (const Kind& kind : kinds) {
    tools.push_back({{kind.name, kind.summary, kind.arguments, options_of(options, kind.name)},
                     [&] { return format_figures(kind.evaluate(), options.json); }});
  }
  tools.push_back({{"report",
                    "Compare any number of runs, with plots.",
                    {{"OUTPUT", "A new folder, or an earlier report's", first},
                     {"WORK", "Work folders", second, &more, false}},
                    options_of(options, "report")},
                   [&] { return evaluate_report(first, more, options); }});
  return run_tool_of_kinds(argc, argv, "evaluate", "Print figures of quality.", tools);
}

}  // namespace packmap
