#include "pipeline/cli/stage_monitor.h"

namespace packmap {

StageMonitor::StageMonitor(const std::string& stage, const Path& work, const ChainFlags& chain)
    : bar_(stage) {
  if (chain.span.empty()) return;
  const ChainSpan span{.first = chain.span.front(), .last = chain.span.back()};
  if (!span.holds(stage)) return;
  chain_.emplace(work, stage, span);
  disk_.emplace(work, span, chain.cloud, !chain.ignores_disk);
}

RunControl StageMonitor::watch(RunControl control) {
  control.progress = [this](double ratio) { show(ratio); };
  if (chain_) control.forecast = [this](const Forecast& forecast) { announce(forecast); };
  return control;
}

void StageMonitor::show(double ratio) {
  if (!chain_) return bar_.show(ratio);
  bar_.show(chain_->ratio(ratio), chain_->seconds_left(ratio));
}

void StageMonitor::announce(const Forecast& forecast) {
  if (!chain_ || !disk_) return;
  chain_->expect(forecast);
  bar_.wipe();
  std::fputs(disk_->check(forecast).c_str(), stdout);
  std::fflush(stdout);
}

}  // namespace packmap
