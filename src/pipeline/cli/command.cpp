#include "pipeline/cli/command.h"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <optional>

#include "common/base/parallel.h"
#include "packmap/error.h"
#include "pipeline/cli/options_file.h"
#include "pipeline/cli/stage_monitor.h"

namespace packmap {
namespace {

constexpr int kExitNoResult = 1;
constexpr int kExitBadInput = 2;

std::string flag_for(const Option& option) {
  std::string flag = "--" + option.key;
  std::ranges::replace(flag, '_', '-');
  return flag;
}

class CommandLine {
 public:
  explicit CommandLine(const Command& command)
      : command_(command),
        app_(command.summary, "packmap " + command.name),
        texts_(command.options.size()) {
    app_.set_version_flag("--version", "packmap " + version());
    app_.get_formatter()->column_width(34);
    for (const Argument& argument : command.arguments) {
      const auto set = [&argument](const std::string& text) { argument.value = text; };
      const auto set_all = [&argument](const std::vector<std::string>& texts) {
        argument.values->assign(texts.begin(), texts.end());
      };
      CLI::Option* const option =
          argument.values == nullptr
              ? app_.add_option_function<std::string>(argument.name, set, argument.help)
              : app_.add_option_function<std::vector<std::string>>(argument.name, set_all,
                                                                   argument.help);
      option->required(argument.is_required)->type_name("");
    }
    for (size_t i = 0; i < texts_.size(); ++i) {
      const Option& option = command.options[i];
      if (option.value_name.empty()) {
        app_.add_flag(flag_for(option), texts_[i], option.help);
      } else {
        app_.add_option(flag_for(option), texts_[i], option.help)
            ->type_name(option.value_name)
            ->default_str(option.get());
      }
      if (option.help.empty()) app_.get_option(flag_for(option))->group("");
    }
    app_.add_option("--threads", threads_, "Use at most this many threads")
        ->check(CLI::Range(1, 4096).description(""))
        ->type_name("NUMBER");
  }

  CLI::App& app() { return app_; }

  /// Calls `before_flags`, so that flags win over whatever it sets.
  int run(int argc, char** argv, const std::function<void()>& before_flags,
          const std::function<void()>& work) {
    // A write past the limit on a file's size then fails like any other, and the drafts go.
    std::signal(SIGXFSZ, SIG_IGN);
    try {
      app_.parse(argc, argv);
      before_flags();
      apply_flags();
      std::optional<ThreadLimit> limit;
      if (threads_ > 0) limit.emplace(threads_);
      work();
      return finish();
    } catch (const CLI::Success& request) {
      app_.exit(request);
      return finish();
    } catch (const CLI::ParseError& error) {
      return fail(fmt::format("{}; see 'packmap {} --help'", error.what(), command_.name),
                  kExitBadInput);
    } catch (const InputError& error) {
      return fail(error.what(), kExitBadInput);
    } catch (const std::filesystem::filesystem_error& error) {
      return fail(fmt::format("{}: {}", error.path1().string(), error.code().message()),
                  kExitBadInput);
    } catch (const std::bad_alloc&) {
      return fail("out of memory", kExitNoResult);
    } catch (const std::exception& error) {
      return fail(error.what(), kExitNoResult);
    }
  }

 private:
  void apply_flags() const {
    for (size_t i = 0; i < texts_.size(); ++i) {
      const Option& option = command_.options[i];
      try {
        if (app_.count(flag_for(option)) > 0) option.set(texts_[i]);
      } catch (const InputError& error) {
        throw InputError(fmt::format("{} {}", flag_for(option), error.what()));
      }
    }
  }

  [[nodiscard]] int finish() const {
    if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return 0;
    return fail("the standard output cannot be written; is its disk full?", kExitBadInput);
  }

  [[nodiscard]] int fail(const std::string& message, int code) const {
    fmt::print(stderr, "packmap {}: error: {}\n", command_.name, message);
    return code;
  }

  const Command& command_;
  CLI::App app_;
  std::vector<std::string> texts_;
  size_t threads_ = 0;
};

void print_report(const std::string& stage, const StageReport& report, double seconds) {
  fmt::print("{}: {}\n", stage,
             report.skipped ? "unchanged, skipped" : fmt::format("done in {:.1f} s", seconds));
  for (const std::string& note : report.notes) {
    if (!report.skipped) fmt::print("  {}\n", note);
  }
  std::fflush(stdout);
  for (const std::string& warning : report.warnings)
    fmt::print(stderr, "warning: {}: {}\n", stage, warning);
}

}  // namespace

int run_stage_command(int argc, char** argv, const Command& command,
                      const std::function<StageReport(const RunControl&)>& work) {
  CommandLine line(command);
  std::string config;
  RunControl control;
  if (is_stage_of_chain(command.name))
    line.app()
        .add_option("--config", config, "Options for all stages; flags win over it")
        ->type_name("FILE");
  line.app().add_flag("--skip-unchanged", control.skip_unchanged,
                      "Do nothing if inputs, options and outputs are as in the last run");
  if (is_stage_of_chain(command.name))
    line.app().add_flag("--allow-stale", control.allow_stale,
                        "Take inputs that were made from files that have changed since");
  bool only_check = false;
  // For `packmap run`, which stops on a mistake before it starts any work.
  line.app().add_flag("--check-flags", only_check)->group("");
  ChainFlags chain;
  line.app().add_option("--chain", chain.span)->expected(2)->delimiter(',')->group("");
  line.app().add_flag("--chain-is-quick", chain.cloud.quick)->group("");
  line.app().add_flag("--ignore-disk", chain.ignores_disk)->group("");
  const auto read_config = [&] {
    if (config.empty()) return;
    apply_options_file(config, command.name, command.options);
    if (command.name == "import") apply_options_file(config, "cloud", options_of(chain.cloud));
  };
  return line.run(argc, argv, read_config, [&] {
    if (only_check) return;
    const auto start = std::chrono::steady_clock::now();
    const StageReport report = [&] {
      StageMonitor monitor(command.name, command.arguments.back().value, chain);
      return work(monitor.watch(control));
    }();
    print_report(command.name, report,
                 std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  });
}

int run_tool_command(int argc, char** argv, const Command& command,
                     const std::function<std::string()>& work) {
  return CommandLine(command).run(argc, argv, [] {}, [&] { fmt::print("{}", work()); });
}

int run_tool_of_kinds(int argc, char** argv, const std::string& name, const std::string& summary,
                      const std::vector<ToolKind>& kinds) {
  std::string help =
      fmt::format("{} 'packmap {} KIND --help' tells more of each kind:\n", summary, name);
  std::string names;
  for (ToolKind kind : kinds) {
    help += fmt::format("\n  {:<12}{}", kind.command.name, kind.command.summary);
    names += (names.empty() ? "" : ", ") + kind.command.name;
    if (argc < 2 || kind.command.name != argv[1]) continue;
    kind.command.name.insert(0, name + " ");
    return run_tool_command(argc - 1, argv + 1, kind.command, kind.work);
  }
  std::filesystem::path unknown;
  return run_tool_command(
      std::min(argc, 2), argv, {name, help + "\n", {{"KIND", "One of the above", unknown}}, {}},
      [&]() -> std::string {
        throw InputError(fmt::format("no kind '{}'; there are {}", unknown.string(), names));
      });
}

}  // namespace packmap
