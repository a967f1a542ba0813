#include <fmt/format.h>

#include "common/geometry/walked_distance.h"
#include "io/rig/rig_file.h"
#include "io/tables/trajectory_files.h"
#include "pipeline/tools/recording_tools.h"
#include "pipeline/work/option_kinds.h"
#include "pipeline/work/stage_run.h"
#include "simulation/recorder.h"

namespace packmap {

StageReport run_simulate(const Path& dataset_file, const Path& output,
                         const SimulateOptions& options, const RunControl& control) {
  const Dataset dataset = read_dataset(dataset_file);
  const Path rig_file = options.rig.empty() ? dataset.rig : options.rig;
  Rig nominal = read_rig(rig_file);
  StageRun run("simulate", output, values_of(options), control);
  run.outside_input("dataset", dataset_file);
  run.outside_input("rig", rig_file);
  if (const auto report = run.unchanged()) return *report;

  if (std::erase_if(nominal.cameras, std::not_fn(has_lens)) > 0)
    run.warn("cameras without intrinsics are left out of the rig");
  // Import makes these anew from the cameras.
  std::erase_if(nominal.scanners,
                [](const Scanner& one) { return one.kind == ScannerKind::kDepthCamera; });
  const Simulation simulation(dataset, nominal, static_cast<uint64_t>(options.seed),
                              options.seconds);
  const Trajectory truth = simulation.true_trajectory();
  record_bag(simulation, dataset.outages, run.output({"walk.bag", "simulate"}), run.progress());
  write_rig(run.output({"rig.yaml", "simulate"}), nominal);
  const Path truth_folder = run.output_folder({"truth", "simulate"});
  write_tum(truth_folder / "trajectory.tum", truth);
  write_rig(truth_folder / "rig.yaml", simulation.true_rig());
  run.note(fmt::format("{:.0f} s and {:.0f} m, in {}", truth.span().seconds(),
                       WalkedDistance(truth).total(), output.string()));
  return run.commit();
}

OptionTable options_of(SimulateOptions& options) {
  return {number_option("seed", options.seed, 0, 2e9,
                        "Changes the noise, the gait and the rig's errors"),
          number_option("seconds", options.seconds, 0, 1e6,
                        "Stop this far into the walk; 0 walks it all"),
          file_option("rig", options.rig, "Carry this rig instead of the data set's")};
}

}  // namespace packmap
