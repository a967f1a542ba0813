#include "pipeline/stages/fix_input.h"

#include "io/clouds/coordinate_system.h"
#include "io/log/log.h"
#include "io/rig/rig_file.h"

namespace packmap {

std::optional<EarthFixes> read_earth_fixes(StageRun& run) {
  const Path rig_file = run.folder() / work_file::kCalibratedRig.name;
  if (!exists(rig_file) || !read_rig(rig_file).gnss_topic) return std::nullopt;
  const Rig rig = read_rig(run.input(work_file::kCalibratedRig));
  EarthFixes all{
      .receiver = {.antenna_in_body = rig.antenna_in_body, .time_offset = rig.gnss_time_offset}};
  std::vector<GnssFix> fixes = Log(run.input(work_file::kLog), rig).read_fixes();
  all.without_fix =
      std::erase_if(fixes, [](const GnssFix& fix) { return fix.status == FixStatus::kNone; });
  if (fixes.empty()) return all;
  // A receiver may start at its last known place, far from here.
  constexpr double kLongestWalk = 2e4;
  const TangentFrame middle(fixes[fixes.size() / 2].position);
  all.origin = std::ranges::find_if(fixes, [&](const GnssFix& fix) {
                 return middle.to_local(fix.position).norm() < kLongestWalk;
               })->position;
  const TangentFrame site(all.origin);
  for (const GnssFix& fix : fixes)
    all.receiver.fixes.push_back({fix.time, site.to_local(fix.position), fix.status, fix.sigmas});
  return all;
}

void keep_largest_part(std::span<const WalkPiece> pieces, Receiver& receiver) {
  std::vector<size_t> counts(count_parts(pieces));
  for (const LocalFix& fix : receiver.fixes) ++counts[piece_near(pieces, fix.time).part];
  const auto largest = static_cast<size_t>(std::ranges::max_element(counts) - counts.begin());
  std::erase_if(receiver.fixes,
                [&](const LocalFix& fix) { return piece_near(pieces, fix.time).part != largest; });
}

}  // namespace packmap
