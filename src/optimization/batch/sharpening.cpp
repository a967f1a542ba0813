#include "optimization/batch/sharpening.h"

#include <map>
#include "common/base/parallel.h"
#include "common/base/statistics.h"
#include "optimization/pose_graph/pose_graph2.h"
#include "registration/fractional_icp.h"

namespace packmap {
namespace {

// Large cells first, in which the two copies of a doubled wall become one.
constexpr std::array kSharpeningCells = {0.2, 0.2, 0.15, 0.15, 0.1, 0.1, 0.1, 0.07, 0.07, 0.07};
constexpr double kLayerHeight = 1.2;
// A scan is averaged in after this much motion, so that a halt does not outweigh a pass.
constexpr double kMapScanTranslation = 0.05;
constexpr Duration kMapScanWait = std::chrono::milliseconds(700);

/// Scans of about one height see the same walls.
int layer_of(const LevelScan& scan) {
  return static_cast<int>(std::lround(scan.origin.z() / kLayerHeight));
}

std::map<int, WallIndex> walls_by_layer(std::span<const LevelScan> scans,
                                        std::span<const Pose2> poses, double cell) {
  std::map<int, WallCells> layers;
  for (size_t i = 0, last = 0; i < scans.size(); ++i) {
    WallCells& cells = layers.try_emplace(layer_of(scans[i]), cell).first->second;
    if (i > 0 && (poses[i].position - poses[last].position).norm() < kMapScanTranslation &&
        scans[i].time - scans[last].time < kMapScanWait)
      continue;
    cells.add(scans[i], poses[i]);
    last = i;
  }
  std::map<int, WallIndex> walls;
  for (const auto& [layer, cells] : layers) walls.emplace(layer, cells.points());
  return walls;
}

/// They keep the steps of the path where the walls tell nothing.
std::vector<Pose2Edge> steps_between(std::span<const LevelScan> scans) {
  std::vector<Pose2Edge> edges;
  for (size_t i = 1; i < scans.size(); ++i) {
    const Pose2 step = scans[i - 1].pose().inverse() * scans[i].pose();
    edges.push_back(
        {i - 1, i, {step, pose2_information(0.005 + 0.02 * step.position.norm(), radians(0.2))}});
  }
  return edges;
}

}  // namespace

Sharpening sharpen(std::span<const LevelScan> scans, const Progress& progress) {
  Sharpening result;
  std::ranges::transform(scans, std::back_inserter(result.poses), &LevelScan::pose);
  const std::vector<Pose2Edge> edges = steps_between(scans);
  std::vector<Pose2Prior> priors(scans.size());
  std::vector<double> errors(scans.size());
  for (size_t round = 0; round < kSharpeningCells.size(); ++round) {
    progress.report(round, kSharpeningCells.size());
    const double cell = kSharpeningCells[round];
    const std::map<int, WallIndex> walls = walls_by_layer(scans, result.poses, cell);
    for_each_index(scans.size(), [&](size_t i) {
      const Pose2Gaussian guess{result.poses[i], pose2_information(0.1, radians(2))};
      const Icp2Result match = match_fractionally(scans[i].points, walls.at(layer_of(scans[i])),
                                                  guess, {.reach = 0.7 * cell, .max_steps = 2});
      priors[i] = {i,
                   {match.target_from_source.pose,
                    match.target_from_source.information + guess.information}};
      errors[i] = match.rms;
    });
    PoseGraph2(result.poses, edges, priors).step(result.poses);
    (round == 0 ? result.rms_before : result.rms_after) = root_mean_square(errors);
  }
  return result;
}

}  // namespace packmap
