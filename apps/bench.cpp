#include "pipeline/cli/command.h"
#include "pipeline/tools/calibration_tools.h"

int main(int argc, char** argv) {
  using namespace packmap;
  Path input;
  Path markers;
  std::vector<Path> photos;
  BenchOptions options;
  const Argument recording{"RECORDING", "A bag or a folder", input};
  return run_tool_of_kinds(
      argc, argv, "bench", "Calibrate a rig at the bench, and print it.",
      {{{"room",
         "Range and angle scales, from a room of known size.",
         {recording},
         options_of(options, true)},
        [&] { return bench_room(input, options); }},
       {{"markers",
         "A first rig, from photographs of markers on the sensors.",
         {{"RIG", "A rig that names the sensors", input},
          {"MARKERS", "A YAML file that says where the markers stick", markers},
          {"PHOTO", "PNG or JPEG files", input, &photos}},
         {}},
        [&] { return bench_markers(input, markers, photos); }},
       {{"lines",
         "The lasers' mountings, from lines that they share; without an IMU.",
         {recording},
         options_of(options, false)},
        [&] { return bench_lines(input, options); }}});
}
