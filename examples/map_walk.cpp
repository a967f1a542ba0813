// Maps a recording through the library, and prints where the walk ended and where the scanners sit.

#include <packmap/error.h>
#include <packmap/files.h>
#include <packmap/stages.h>

#include <iostream>

namespace {

void map_walk(const std::filesystem::path& recording, const std::filesystem::path& work) {
  const packmap::RunControl control{.skip_unchanged = true};
  for (const packmap::StageReport& report :
       {packmap::run_import(recording, work, {}, control),
        packmap::run_calibrate(work, {}, control), packmap::run_odometry(work, {}, control),
        packmap::run_submaps(work, {}, control), packmap::run_loops(work, {}, control),
        packmap::run_optimize(work, {}, control), packmap::run_refine(work, {}, control),
        packmap::run_cloud(work, {.voxel_m = 0.02}, control),
        packmap::run_report(work, {}, control)}) {
    for (const std::string& warning : report.warnings) std::cerr << "warning: " << warning << '\n';
  }
}

void print_results(const std::filesystem::path& work) {
  const packmap::Trajectory path = packmap::read_tum(work / "trajectory.tum");
  std::cout << "after " << path.span().seconds() << " s, the walk ends at "
            << path.at(path.span().end).translation.transpose() << '\n';
  for (const packmap::Scanner& scanner : packmap::read_rig(work / "rig.yaml").scanners)
    std::cout << scanner.name << " sits at " << scanner.body_from_sensor.translation.transpose()
              << '\n';
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "Usage: map_walk RECORDING WORK\n";
    return 2;
  }
  try {
    map_walk(argv[1], argv[2]);
    print_results(argv[2]);
  } catch (const packmap::InputError& error) {
    std::cerr << error.what() << '\n';
    return 2;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
