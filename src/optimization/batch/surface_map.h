#pragma once

#include <functional>

#include "common/geometry/voxel_map.h"
#include "optimization/batch/patch_growth.h"

namespace packmap {

/// Where in the building each surface was seen: the mean of its points in each cell of a grid.
class Footprints {
 public:
  struct Mark {
    int surface = 0;
    int count = 0;
    Time first_seen;
    Vector3d sum = Vector3d::Zero();

    [[nodiscard]] Vector3d mean() const { return sum / count; }
  };

  void add(int surface, const Vector3d& point, Time time);

  template <class Visit>
  void for_marks_near(const Vector3d& point, Visit visit) const {
    cells_.for_voxels_near(point, kCell / 2, [&](const Voxel& voxel) {
      if (const std::vector<Mark>* marks = cells_.find(voxel)) {
        for (const Mark& mark : *marks) visit(mark);
      }
    });
  }
  [[nodiscard]] const std::vector<std::vector<Mark>>& cells() const { return cells_.values(); }

 private:
  static constexpr double kCell = 1.0;
  VoxelMap<std::vector<Mark>> cells_{kCell};
};

/// Keeps the matches between a walk's segments and the model's surfaces.
class SurfaceMap {
 public:
  SurfaceMap(Model& model, std::span<const ScanSegments> scans);

  /// Matches every segment again where it was last deskewed, and grows new surfaces from those
  /// that fit none. Returns the ratio of the segments that changed their surface.
  double rematch(double gate_noise);

  /// Puts the correspondences of surface i on surface targets[i], and drops the surfaces left with
  /// none.
  void join(const std::vector<int>& targets);

  /// Gives up the single returns of those times that lie on no large plane.
  void drop_clutter(std::span<const TimeRange> stretches);

  /// Places the segments where the model now puts them, and brings the footprints and each
  /// surface's figures up to date.
  void follow_model();

  /// How well a scan lies on well-known surfaces, where the model now puts it.
  [[nodiscard]] double agreement_of(const ScanSegments& scan, double gate_noise) const;
  [[nodiscard]] std::span<const Correspondence> correspondences() const { return correspondences_; }
  [[nodiscard]] const Footprints& footprints() const { return footprints_; }
  /// The mean over all segments of a bounded loss, from 0 for one that lies on its surface to 1
  /// for one that lies on none.
  [[nodiscard]] double misfit() const { return misfit_; }

 private:
  [[nodiscard]] int best_surface(const DeskewedSegment& segment, double gate_noise) const;
  void match_known(double gate_noise);
  void grow_new(double gate_noise);
  void drop_unseen_surfaces();
  void refit_followers();
  void update_footprints();
  void measure_surfaces();
  [[nodiscard]] DeskewedSegment deskewed(size_t correspondence) const;

  /// What placing a segment costs time for, in little memory.
  struct DeskewedPoints {
    std::array<Vector3f, 2> points;
    Vector3f viewpoint;
    Vector3f normal;
  };

  Model& model_;
  Duration scan_period_;
  std::vector<Correspondence> correspondences_;
  std::vector<DeskewedPoints> deskewed_;
  Footprints footprints_;
  double misfit_ = 1;
  double finest_voxel_ = 0;
};

}  // namespace packmap
