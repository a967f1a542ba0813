#pragma once

#include "io/recordings/recording.h"

namespace packmap {

constexpr Bytes kSqliteMagic = "SQLite format 3";

/// A ROS 2 bag in SQLite. `location` is the file to open, and `shown_as` its name in messages.
/// Nothing is written beside it.
void read_sqlite_bag(const Path& location, const Path& shown_as, RecordingSink& sink,
                     const Progress& progress);

}  // namespace packmap
