#pragma once

#include "pipeline/stages/cloud_source.h"
#include "pipeline/stages/local_map.h"

namespace packmap {

/// One walk of a map, opened to give its points. They come in the ground frame, on its own clock.
struct OpenWalk {
  OpenWalk(const LocalMap& map, const ListedWalk& walk, const CloudOptions& options);

  Rig rig;
  Log log;
  Trajectory path;
  std::vector<SensorFault> faults;
  std::vector<MapPlane> planes;  ///< those within its reach
  CloudSource source;
};

/// Is called before a walk's points are streamed.
using WalkVisitor = std::function<void(OpenWalk&)>;

/// Sends the points of all walks to the sink, on the map's clock and without what is gone. The
/// newest walk comes first, so that thinning keeps its points.
CloudCounts stream_map(const LocalMap& map, const CloudOptions& options, const PointSink& sink,
                       const Progress& progress, const WalkVisitor& visit = {});

bool has_colour(const LocalMap& map);

}  // namespace packmap
