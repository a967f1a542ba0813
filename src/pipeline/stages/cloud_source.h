#pragma once

#include "common/results/ground_frame.h"
#include "io/log/log.h"
#include "mapping/cloud/cloud_stream.h"
#include "mapping/cloud/local_surfaces.h"
#include "mapping/colour/painter.h"
#include "mapping/dynamic_removal/transient_map.h"
#include "packmap/stages.h"
#include "pipeline/work/stage_run.h"
#include "sensors/sound_scans.h"

namespace packmap {

struct CloudCounts {
  size_t returns = 0;  ///< before cleaning
  size_t moving = 0;
  size_t mirrored = 0;
  size_t coloured = 0;
  size_t outliers = 0;
  size_t key_views = 0;
  size_t landmarks = 0;  ///< of a rig with no range sensor

  void operator+=(const CloudCounts& other);
  void report(StageRun& run) const;
};

/// The points of a walk, cleaned and coloured: its scanners' returns, or else its cameras'
/// landmarks.
class CloudSource {
 public:
  CloudSource(const Log& log, const Rig& rig, const Trajectory& path, const FrameLog& frames,
              std::vector<SensorFault> faults, const CloudOptions& options,
              std::span<const MapPlane> planes = {});

  /// Makes each intensity a share of its sensor's brightest return.
  void use_intensity_shares() { wants_shares_ = true; }
  /// `last_step` may be empty.
  CloudCounts stream(const PointStep& last_step, const PointSink& sink, const Progress& progress);

  /// The key views with their images. Their poses are in the grid.
  void write_colmap(const Path& folder, const GroundFrame& ground, StageRun& run) const;

 private:
  [[nodiscard]] size_t stream_points(const ReturnFilter& filter, const PointStep& step,
                                     const PointSink& sink, const Progress& progress) const;
  /// Those of the rig itself, and of dust.
  [[nodiscard]] size_t stream_spurious(const PointStep& last_step, const PointSink& sink) const;
  /// A pass over all returns, for what the options need to know of them.
  void survey(const Progress& progress);
  /// Returns how many outliers it removed.
  size_t refine_points(std::vector<CloudPoint>& points) const;
  [[nodiscard]] SurfaceCells gather_surfaces(const Progress& progress) const;
  [[nodiscard]] Raster<Colour> picture_of(const KeyView& view) const;

  const Log& log_;
  SoundScans scans_;
  PosedScans posed_;
  Transients transient_use_;
  ReturnFilter filter_;
  std::span<const MapPlane> planes_;
  Mirrors mirrors_;
  TransientMap transients_;
  std::vector<KeyView> views_;
  std::vector<CloudPoint> landmarks_;
  bool wants_normals_;
  double outlier_sigmas_;
  bool wants_shares_ = false;
  std::array<float, 256> brightest_{};  ///< by sensor
  LocalSurfaces surfaces_;
};

}  // namespace packmap
