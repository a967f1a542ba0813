#include "cli/evaluate_command.h"

#include <fmt/format.h>

#include "cli/command.h"
#include "packmap/error.h"
#include "stages/evaluate.h"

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
       [&] { return evaluate_trajectory(first, second); }},
      {"cloud",
       "Score a cloud against a reference.",
       {{"CLOUD", "A PLY, PCD or LAS file", first}, {"REFERENCE", "The same", second}},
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

  std::string summary =
      "Print figures of quality. 'packmap evaluate KIND --help' tells more of each kind:\n";
  for (const Kind& kind : kinds) {
    summary += fmt::format("\n  {:<12}{}", kind.name, kind.summary);
    if (argc < 2 || kind.name != argv[1]) continue;
    return run_tool_command(
        argc - 1, argv + 1,
        {"evaluate " + kind.name, kind.summary, kind.arguments, options_of(options, kind.name)},
        [&] { return format_figures(kind.evaluate(), options.json); });
  }
  return run_tool_command(
      std::min(argc, 2), argv,
      {"evaluate", summary + "\n", {{"KIND", "One of the above", first}}, {}},
      [&]() -> std::string {
        throw InputError(fmt::format(
            "no kind '{}'; there are trajectory, cloud, map, plan and rigs", first.string()));
      });
}

}  // namespace packmap
