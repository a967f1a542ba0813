#pragma once

#include "common/results/ground_frame.h"
#include "mapping/multi_session/gone_surfaces.h"
#include "pipeline/stages/walk_list.h"
#include "pipeline/work/stage_run.h"

namespace packmap {

/// The result of a walk or of a site, in true metres near zero.
struct LocalMap {
  Json control;  ///< the content of control.json
  GroundFrame ground;
  Trajectory path;
  std::vector<MapPlane> planes;
  std::vector<Storey> storeys;
  std::vector<ListedWalk> walks;
  GoneSurfaces gone;

  [[nodiscard]] std::string crs() const { return control.value("crs", ""); }
};

/// Names all files from which the points of the stage's folder come as its inputs.
void name_map_inputs(StageRun& run);
/// Of a work folder or a site. Throws InputError if it is not finished, or if a site's walk has
/// changed.
LocalMap read_local_map(const Path& folder);

}  // namespace packmap
