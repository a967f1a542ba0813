#pragma once

#include "io/recordings/recording.h"

namespace packmap {

/// The sub-folders that hold a data.csv, here or under EuRoC's mav0, in order of their names.
std::vector<Path> sensor_folders_in(const Path& folder);

/// Each sub-folder is a topic, and the content of its data.csv tells the kind of sensor.
void read_sensor_folders(const std::vector<Path>& folders, RecordingSink& sink,
                         const Progress& progress);

}  // namespace packmap
