#include "stages/rig_report.h"

#include <fmt/format.h>

#include "core/statistics.h"
#include "formats/rig_file.h"

namespace packmap {

void write_estimated_rig(const Rig& given, const Rig& found, const std::vector<ScannerFit>& fits,
                         const WorkFile& file, StageRun& run) {
  using namespace scanner_index;
  constexpr double kDoubtfulShare = 0.94;
  double best_share = 0;
  for (const ScannerFit& fit : fits)
    best_share = std::max(best_share, share_of(fit.matched, fit.segments));
  std::vector<ScannerVector> sigmas;
  for (size_t laser = 0; laser < fits.size(); ++laser) {
    const ScannerFit& fit = fits[laser];
    const std::string& name = found.scanners[laser].name;
    const ScannerVector change = step_between(given.scanners[laser], found.scanners[laser]);
    const double turn_deg = degrees(change.segment<3>(kRotation).norm());
    const double shift = change.segment<3>(kTranslation).norm();
    std::vector<std::string_view> unseen;
    unseen.reserve(fit.unobservable.size());
    for (const int index : fit.unobservable) unseen.push_back(kScannerParameterNames[index]);

    sigmas.push_back(fit.sigmas);
    run.counts()["lasers"][name] = {{"matched_share", share_of(fit.matched, fit.segments)},
                                    {"turned_deg", turn_deg},
                                    {"shifted_m", shift},
                                    {"clock_change_s", change[kTimeOffset]},
                                    {"unobservable", unseen}};
    run.note(fmt::format("'{}' is {:.2f} deg, {:.1f} cm and {:.1f} ms from its given values", name,
                         turn_deg, 100 * shift, 1000 * change[kTimeOffset]));
    if (fit.segments > 0 && share_of(fit.matched, fit.segments) < kDoubtfulShare * best_share) {
      run.warn(fmt::format(
          "'{}' fits the surfaces worse than the other lasers do; check its mounting", name));
    }
    if (unseen.empty()) continue;
    const std::string text =
        fmt::format("'{}': this motion leaves {} unobservable, so they stay as given", name,
                    fmt::join(unseen, ", "));
    // A laser's own scales are nearly right as built, but a mounting from a drawing is not.
    if (std::ranges::min(fit.unobservable) <= kTimeOffset) {
      run.warn(text + "; twist, bow and lean for a few seconds in the next walk");
    } else {
      run.note(text);
    }
  }
  write_file(run.output(file), format_rig(found, sigmas));
}

}  // namespace packmap
