#pragma once

#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <span>

#include "common/base/progress.h"
#include "common/results/cloud_point.h"
#include "io/images/image_codec.h"
#include "mapping/colour/visibility.h"

namespace packmap {

/// Is called from several threads. Gives an empty picture for an image that cannot be read.
using PictureSource = std::function<Raster<Colour>(const KeyView&)>;

/// Gives each point its colour in the best view that sees the surface about it.
class Painter {
 public:
  Painter(SurfaceCells cells, std::vector<KeyView> views, std::vector<Camera> cameras,
          PictureSource pictures, const Progress& progress = {});

  /// Returns how many of the points a view sees. May be called from several threads.
  size_t paint(std::span<CloudPoint> points) const;

 private:
  using Picture = std::shared_ptr<const Raster<Colour>>;
  static constexpr uint32_t kNoView = ~0U;

  [[nodiscard]] Picture cached_picture(uint32_t view) const;

  SurfaceCells cells_;
  std::vector<KeyView> views_;
  std::vector<Camera> cameras_;
  PictureSource pictures_;
  std::vector<double> gains_;
  std::vector<uint32_t> chosen_views_;  ///< by cell
  mutable std::mutex mutex_;
  mutable std::list<std::pair<uint32_t, Picture>> cache_;  ///< the last used first
};

}  // namespace packmap
