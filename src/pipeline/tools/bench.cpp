#include "calibration/targets/line_registration.h"
#include "calibration/targets/room_calibration.h"
#include "features/lines/line_extraction.h"
#include "io/log/log.h"
#include "io/rig/rig_file.h"
#include "packmap/stages.h"
#include "pipeline/tools/calibration_tools.h"
#include "pipeline/work/option_kinds.h"
#include "pipeline/work/work_folder.h"

namespace packmap {
namespace {

constexpr Duration kMinRoomScanStep = std::chrono::milliseconds(100);
constexpr size_t kMaxRoomScans = 1000;
constexpr size_t kMinCoplanarPairs = 100;
// From a rig that is right already, a few lines fall out of the count by chance.
constexpr double kMinFitRatio = 0.98;
constexpr std::string_view kLinesAdvice =
    "record a minute in a small bare room: bend slowly forward and to both sides, turn by a "
    "quarter, and repeat";

/// Returns the rig that it was imported with.
Rig import_into(const Path& work, const Path& recording, const Path& rig_file) {
  run_import(recording, work, {rig_file});
  return read_rig(work / work_file::kInitialRig.name);
}

/// A recording, imported for as long as this lives.
struct BenchRecording {
  BenchRecording(const Path& recording, const Path& rig_file)
      : rig(import_into(folder / "work", recording, rig_file)),
        log(folder / "work" / work_file::kLog.name, rig) {}

  TemporaryFolder folder;
  Rig rig;
  Log log;
};

std::vector<LaserScan> spaced_scans(const Log& log, size_t laser) {
  const TimeRange span = log.scan_span();
  const Duration step =
      std::max<Duration>(kMinRoomScanStep, (span.end - span.begin) / kMaxRoomScans);
  std::vector<LaserScan> scans;
  log.read_scans(laser, span, [&](const LaserScan& scan) {
    if (scans.empty() || scan.time >= scans.back().time + step) scans.push_back(scan);
  });
  return scans;
}

}  // namespace

OptionTable options_of(BenchOptions& options, bool has_room) {
  OptionTable table{
      file_option("rig", options.rig, "The rig to start from; by default the recording tells it")};
  if (has_room) {
    table.push_back(number_option("length_m", options.length_m, 1, 100,
                                  "The room's length, from wall to wall"));
    table.push_back(number_option("width_m", options.width_m, 1, 100, "The room's width"));
  }
  return table;
}

std::string bench_room(const Path& recording, const BenchOptions& options) {
  if (options.length_m == 0 || options.width_m == 0)
    throw InputError("give the room's size with --length-m and --width-m");
  BenchRecording bench(recording, options.rig);
  std::vector<ScannerVector> sigmas(bench.rig.scanners.size(), ScannerVector::Zero());
  std::string notes;
  for (size_t i = 0; i < sigmas.size(); ++i) {
    Scanner& laser = bench.rig.scanners[i];
    const auto found = laser.is_3d() ? std::nullopt
                                     : calibrate_in_room(spaced_scans(bench.log, i), laser,
                                                         {options.length_m, options.width_m});
    notes += fmt::format("# {}: {}\n", yaml_quoted(laser.name),
                         found ? fmt::format("from {} scans", found->scans)
                               : "no scan fits the room, so it stays as given");
    if (!found) continue;
    laser = found->laser;
    sigmas[i].segment<3>(scanner_index::kRangeScale) = found->sigmas;
  }
  if (std::ranges::all_of(sigmas, [](const ScannerVector& one) { return one.isZero(0); })) {
    throw DataError(
        fmt::format("{}: no scan fits a room of {} by {} m. Record a level laser that stands still "
                    "for a few seconds at each of several places in the bare room",
                    recording.string(), options.length_m, options.width_m));
  }
  return notes + format_rig(bench.rig, sigmas);
}

std::string bench_lines(const Path& recording, const BenchOptions& options) {
  const BenchRecording bench(recording, options.rig);
  if (bench.rig.scanners.size() < 2 || has_3d_scanner(bench.rig))
    throw InputError("the rig must have two or more 2D lasers, and no other scanner");
  const LineRegistration found =
      register_by_lines(extract_segments(bench.log, bench.rig, bench.log.scan_span()), bench.rig);
  if (found.fit_after < kMinFitRatio * found.fit_before) {
    throw DataError(fmt::format(
        "{}: the mountings that were found fit the scans worse than the given ones: {:.0f} % of "
        "the lines that cross lie on one wall, against {:.0f} % before. Keep the given rig, or "
        "{}",
        recording.string(), 100 * found.fit_after, 100 * found.fit_before, kLinesAdvice));
  }
  if (found.coplanar_pairs < kMinCoplanarPairs || found.unseen > 0) {
    throw DataError(
        fmt::format("{}: the lasers share too few lines to show their mountings. Instead, {}",
                    recording.string(), kLinesAdvice));
  }
  return fmt::format("# Registered against the first laser, from {} pairs of lines.\n",
                     found.coplanar_pairs) +
         format_rig(found.rig, found.sigmas);
}

}  // namespace packmap
