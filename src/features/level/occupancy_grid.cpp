#include "features/level/occupancy_grid.h"

namespace packmap {
namespace {

constexpr double kGridCell = 0.1;
// Beams that graze a wall cross its cells too.
constexpr int kCrossingsPerEnd = 4;

void count_up(uint16_t& count) { count += count < std::numeric_limits<uint16_t>::max() ? 1 : 0; }

}  // namespace

OccupancyGrid::OccupancyGrid(double reach)
    : reach_(reach),
      ends_(Counts::Zero(std::lround(2 * reach / kGridCell), std::lround(2 * reach / kGridCell))),
      crossings_(ends_) {}

std::optional<Eigen::Array2i> OccupancyGrid::cell_at(const Vector2d& location) const {
  if (location.cwiseAbs().maxCoeff() > reach_ - 2 * kGridCell) return std::nullopt;
  return ((location.array() + reach_) / kGridCell).cast<int>();
}

void OccupancyGrid::add_beam(const Vector2d& from, const Vector2d& to) {
  if (const auto cell = cell_at(to)) count_up(ends_(cell->x(), cell->y()));
  const auto steps = static_cast<int>((to - from).norm() / kGridCell);
  for (int step = 2; step < steps; ++step) {
    if (const auto cell = cell_at(to + (from - to) * step / steps))
      count_up(crossings_(cell->x(), cell->y()));
  }
}

bool OccupancyGrid::is_free(const Vector2d& location) const {
  const auto cell = cell_at(location);
  return cell &&
         crossings_(cell->x(), cell->y()) >
             kCrossingsPerEnd * ends_.block<3, 3>(cell->x() - 1, cell->y() - 1).cast<int>().sum();
}

}  // namespace packmap
