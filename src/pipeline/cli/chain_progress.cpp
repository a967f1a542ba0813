#include "pipeline/cli/chain_progress.h"

#include "io/files/json_file.h"
#include "packmap/time.h"

namespace packmap {
namespace {

/// In wall seconds on two cores, roughly. Only their ratios matter.
struct StageCost {
  std::string_view stage;
  double per_minute = 0;
  double per_million_returns = 0;
};

constexpr std::array<StageCost, 9> kStageCosts = {{{"import", 0.02, 0.04},
                                                   {"calibrate", 0.3, 0.01},
                                                   {"odometry", 0.3, 0.02},
                                                   {"submaps", 0.1, 0.008},
                                                   {"loops", 0.08, 0},
                                                   {"optimize", 0.02, 0},
                                                   {"refine", 0.6, 0.003},
                                                   {"cloud", 0.25, 0.05},
                                                   {"report", 0.15, 0.005}}};

// Until `import` has seen the recording: a minute of a common rig.
constexpr Forecast kUsualSize{.seconds = 60, .returns = 10'000'000};
constexpr double kSecondsToGoBy = 0.3;

size_t number_of_stage(std::string_view stage) {
  return static_cast<size_t>(std::ranges::find(kStageCosts, stage, &StageCost::stage) -
                             kStageCosts.begin());
}

/// A figure of a stage's summary; 0 if it cannot be read, which the stage itself will report.
double summary_figure(const Path& work, size_t stage, const std::string& pointer) {
  const Path path = work / "summary" / (std::string(kStageCosts[stage].stage) + ".json");
  try {
    return std::clamp(Json::parse(read_file(path)).value(Json::json_pointer(pointer), 0.0), 0.0,
                      1e17);
  } catch (const std::exception&) {
    return 0;
  }
}

}  // namespace

bool ChainSpan::holds(std::string_view stage) const {
  return first <= number_of_stage(stage) && number_of_stage(stage) <= last;
}

ChainProgress::ChainProgress(const Path& work, std::string_view stage, ChainSpan span)
    : stage_(number_of_stage(stage)), span_(span), size_(kUsualSize) {
  if (stage_ == 0) return;
  size_ = {.seconds = summary_figure(work, 0, "/counts/seconds"),
           .returns = static_cast<uint64_t>(summary_figure(work, 0, "/counts/returns"))};
  for (size_t i = 0; i < stage_; ++i) earlier_seconds_ += summary_figure(work, i, "/wall_s");
}

double ChainProgress::cost(size_t first, size_t end) const {
  double sum = 0;
  for (size_t i = first; i < std::min(end, kStageCosts.size()); ++i)
    sum += kStageCosts[i].per_minute * std::max(size_.seconds, 1.0) / 60 +
           kStageCosts[i].per_million_returns * static_cast<double>(size_.returns) / 1e6;
  return sum;
}

double ChainProgress::ratio(double of_stage) const {
  return (cost(span_.first, stage_) + of_stage * cost(stage_, stage_ + 1)) /
         cost(span_.first, span_.last + 1);
}

std::optional<double> ChainProgress::seconds_left(double of_stage) const {
  const double spent = earlier_seconds_ + to_seconds(std::chrono::steady_clock::now() - start_);
  const double paid = cost(0, stage_) + of_stage * cost(stage_, stage_ + 1);
  if (paid == 0 || (stage_ == 0 && spent < kSecondsToGoBy)) return std::nullopt;
  return std::max(cost(0, span_.last + 1) - paid, 0.0) * spent / paid;
}

}  // namespace packmap
