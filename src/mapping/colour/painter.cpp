#include "mapping/colour/painter.h"

#include <algorithm>
#include <map>

#include "common/base/parallel.h"
#include "mapping/colour/view_choice.h"

namespace packmap {
namespace {

constexpr size_t kCachedPixels = 80'000'000;
constexpr size_t kDarkPicture = 15;

bool is_dark(const Raster<Colour>& picture) {
  size_t sum = 0;
  for (const Colour& colour : picture.pixels) sum += colour[1];
  return sum <= kDarkPicture * picture.pixels.size();
}

Colour colour_at(const Raster<Colour>& picture, const Vector2d& pixel, double gain) {
  const Eigen::Array2i last(picture.width - 1, picture.height - 1);
  const Eigen::Array2d location = pixel.array().max(0).min(last.cast<double>());
  const Eigen::Array2i low = location.cast<int>();
  const Eigen::Array2i high = (low + 1).min(last);
  const Eigen::Array2d ratio = location - low.cast<double>();
  Colour colour{};
  for (size_t channel = 0; channel < colour.size(); ++channel) {
    const auto in_row = [&](int y) {
      return (1 - ratio.x()) * picture.at(low.x(), y)[channel] +
             ratio.x() * picture.at(high.x(), y)[channel];
    };
    colour[channel] = static_cast<uint8_t>(std::min(
        gain * ((1 - ratio.y()) * in_row(low.y()) + ratio.y() * in_row(high.y())) + 0.5, 255.0));
  }
  return colour;
}

struct CellLook {
  uint32_t cell = 0;
  Look look;
};

}  // namespace

Painter::Painter(SurfaceCells cells, std::vector<KeyView> views, std::vector<Camera> cameras,
                 PictureSource pictures, const Progress& progress)
    : cells_(std::move(cells)),
      views_(std::move(views)),
      cameras_(std::move(cameras)),
      pictures_(std::move(pictures)) {
  const auto looks_from = [this](size_t view) {
    std::vector<CellLook> looks;
    const Raster<Colour> picture = pictures_(views_[view]);
    if (is_dark(picture)) return looks;
    for (const SurfaceCells::Glimpse& glimpse :
         cells_.seen_from(views_[view], cameras_[views_[view].camera]))
      looks.push_back({glimpse.cell,
                       {static_cast<uint32_t>(view), glimpse.quality,
                        colour_at(picture, glimpse.pixel.cast<double>(), 1)}});
    return looks;
  };
  std::vector<BestLooks> best(cells_.size());
  map_in_order(views_.size(), progress, looks_from, [&](const std::vector<CellLook>& looks) {
    for (const auto& [cell, look] : looks) best[cell].offer(look);
  });
  gains_ = exposure_gains(best, views_.size());
  chosen_views_.resize(best.size());
  std::ranges::transform(best, chosen_views_.begin(), [&](const BestLooks& looks) {
    return looks.taken().empty() ? kNoView : looks.choose(gains_);
  });
}

Painter::Picture Painter::cached_picture(uint32_t view) const {
  std::unique_lock lock(mutex_);
  if (const auto entry = std::ranges::find(cache_, view, &std::pair<uint32_t, Picture>::first);
      entry != cache_.end()) {
    cache_.splice(cache_.begin(), cache_, entry);
    return entry->second;
  }
  lock.unlock();
  Picture picture = std::make_shared<Raster<Colour>>(pictures_(views_[view]));
  lock.lock();
  cache_.emplace_front(view, picture);
  if (cache_.size() * picture->pixels.size() > kCachedPixels) cache_.pop_back();
  return picture;
}

size_t Painter::paint(std::span<CloudPoint> points) const {
  std::map<uint32_t, std::vector<CloudPoint*>> by_view;
  for (CloudPoint& point : points) {
    const std::optional<size_t> cell =
        point.transient ? std::nullopt : cells_.cell_at(point.position);
    if (cell && chosen_views_[*cell] != kNoView) by_view[chosen_views_[*cell]].push_back(&point);
  }
  size_t painted = 0;
  for (const auto& [view, seen] : by_view) {
    const Picture picture = cached_picture(view);
    for (CloudPoint* point : seen) {
      const std::optional<Vector2d> pixel =
          views_[view].pixel_of(point->position, cameras_[views_[view].camera]);
      if (!pixel) continue;
      point->colour = colour_at(*picture, *pixel, gains_[view]);
      ++painted;
    }
  }
  return painted;
}

}  // namespace packmap
