#pragma once

#include <chrono>

#include "common/base/concern.h"
#include "common/base/progress.h"
#include "io/files/json_file.h"
#include "packmap/stages.h"
#include "packmap/trajectory.h"
#include "pipeline/work/option.h"
#include "pipeline/work/staleness.h"
#include "pipeline/work/work_folder.h"

namespace packmap {

/// What every stage does around its own work. It fingerprints the inputs, tells whether there is
/// anything to do, gathers the outputs under temporary names, and moves them into place only when
/// all are written.
class StageRun {
 public:
  StageRun(std::string name, const Path& work, const OptionValues& options,
           const RunControl& control);
  ~StageRun();
  StageRun(const StageRun&) = delete;
  StageRun& operator=(const StageRun&) = delete;

  /// Throws InputError, naming the stage to run, if the file is missing, stale, or of another
  /// recording.
  Path input(const WorkFile& file);
  /// The same for a file that earlier versions did not write. Empty if its stage last ran in one of
  /// those.
  std::optional<Path> newer_input(const WorkFile& file);
  /// Whether that input is not as its stage wrote it.
  [[nodiscard]] bool is_edited(const WorkFile& file) const {
    return std::ranges::count(edited_, file.name) > 0;
  }
  [[nodiscard]] const Path& folder() const { return folder_.root(); }
  [[nodiscard]] bool has_stale_inputs() const { return has_stale_inputs_; }
  /// A file from outside the work folder.
  void outside_input(const std::string& role, const Path& path);
  /// An input that was read already.
  void stated_input(const std::string& role, Bytes content);
  /// A file that the user may have put into the work folder.
  std::optional<Path> optional_input(std::string_view name);
  /// Warns if that file is missing while one of nearly its name is there.
  void check_spelling(std::string_view name);

  /// The last run's report, if it can stand for this one. Comes after all inputs are named.
  [[nodiscard]] std::optional<StageReport> unchanged() const;

  /// Where to write an output.
  Path output(const WorkFile& file);
  Path output_folder(const WorkFile& file);
  /// An output that this run does not make. One that an earlier run left goes away.
  void withdraw(const WorkFile& file) { withdrawn_.emplace_back(file.name); }
  /// For a file that the user named. It must be none of any work folder's own.
  Path outside_output(const Path& target);

  [[nodiscard]] std::optional<Json> summary_of(std::string_view stage) const;

  void note(std::string text) { report_.notes.push_back(std::move(text)); }
  void warn(std::string text, Concern concern = Concern::kDoubt,
            std::optional<TimeRange> time = {});
  /// Figures for the summary.
  Json& counts() { return summary_["counts"]; }
  [[nodiscard]] const Progress& progress() const { return progress_; }

  StageReport commit();

 private:
  void check_freshness(const WorkFile& file);
  void set_aside_if_foreign(const WorkFile& folder);
  void move_into_place(const Path& name);

  std::string name_;
  WorkFolder folder_;
  Path drafts_;
  bool skip_unchanged_;
  bool allows_stale_;
  bool has_stale_inputs_ = false;
  std::optional<Provenance> provenance_;
  Progress progress_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  Json summary_;
  std::vector<Path> outputs_;
  std::vector<Path> withdrawn_;
  std::vector<std::string_view> edited_;
  std::vector<Path> outside_targets_;
  StageReport report_;
  std::vector<std::string_view> concerns_;  ///< one for each warning
  Json warning_times_ = Json::array();      ///< likewise
};

}  // namespace packmap
