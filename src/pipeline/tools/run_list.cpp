#include "pipeline/tools/run_list.h"

#include <fmt/format.h>
#include "io/files/process.h"
#include "io/files/table.h"

namespace packmap {
namespace {

Path listed_file(const Table& table, std::string_view column, const Path& list) {
  const std::optional<size_t> number = table.find_column(column);
  if (!number || table.text(*number).empty()) return {};
  Path file = absolute(list).parent_path() / table.text(*number);
  if (!exists(file)) table.fail(fmt::format("there is no {} '{}'", column, table.text(*number)));
  return file;
}

/// After its recording, with the folder above it, and its rig and options.
std::string name_for(const ListedRun& run) {
  const Path recording = weakly_canonical(run.recording);
  std::string name = is_directory(recording)
                         ? recording.filename().string()
                         : fmt::format("{}-{}", recording.parent_path().filename().string(),
                                       recording.stem().string());
  if (!run.rig.empty() && run.rig.stem() != "rig")
    name += fmt::format("-{}", run.rig.stem().string());
  return run.options.empty() ? name : name + "-" + run.options.stem().string();
}

}  // namespace

std::vector<ListedRun> read_run_list(const Path& list, const Path& works) {
  std::vector<ListedRun> runs;
  for (Table table(list, {"recording"}); table.next_row();) {
    table.refuse_extra_cells();
    ListedRun run{.recording = listed_file(table, "recording", list),
                  .rig = listed_file(table, "rig", list),
                  .options = listed_file(table, "options", list),
                  .reference = listed_file(table, "reference", list),
                  .reference_cloud = listed_file(table, "reference_cloud", list)};
    if (run.recording.empty()) table.fail("the row names no recording");
    if (const std::optional<size_t> column = table.find_column("name"))
      run.name = table.text(*column);
    if (run.name.empty()) run.name = name_for(run);
    std::string folder = run.name;
    std::ranges::replace(folder, '/', '_');
    run.work = works / (folder.starts_with('.') ? fmt::format("_{}", folder) : folder);
    if (std::ranges::count(runs, run.work, &ListedRun::work) > 0)
      table.fail(fmt::format("a row above is called '{}' too; give each its own in a column 'name'",
                             run.name));
    runs.push_back(std::move(run));
  }
  if (runs.empty()) throw InputError(list.string() + ": the list names no recording");
  return runs;
}

std::string bring_up_to_date(const ListedRun& run) {
  std::vector<std::string> arguments{
      std::filesystem::read_symlink("/proc/self/exe").replace_filename("packmap"), "run"};
  if (!run.rig.empty()) arguments.insert(arguments.end(), {"--rig", run.rig});
  if (!run.options.empty()) arguments.insert(arguments.end(), {"--config", run.options});
  arguments.insert(arguments.end(), {"--", run.recording, run.work});
  create_directories(run.work.parent_path());
  const Path log = Path(run.work).concat(".log");
  if (exit_code_of(start_program(arguments, log)) == 0) return "";
  const std::string said = read_file(log);
  const std::string_view text = std::string_view(said).substr(0, said.find_last_not_of('\n') + 1);
  return text.empty() ? "it was killed" : std::string(text.substr(text.rfind('\n') + 1));
}

}  // namespace packmap
