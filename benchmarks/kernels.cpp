// The loops in which the chain spends most of its time, each on input of its usual size.

#include <benchmark/benchmark.h>

#include <numeric>

#include "common/geometry/rank_update.h"
#include "evaluation/metrics/cloud_digest.h"
#include "features/lines/line_extraction.h"
#include "io/rig/rig_file.h"
#include "mapping/dynamic_removal/point_index.h"
#include "mapping/dynamic_removal/scan_ray_caster.h"
#include "optimization/linear/leaf_equations.h"
#include "simulation/simulation.h"

namespace packmap {
namespace {

/// Two seconds of one laser, in the hall of the data set `lab`.
struct Scene {
  Scene() {
    walk.read_scans(kLaser, {}, [&](const LaserScan& scan) { scans.push_back(scan); });
    ScanProjector projector(posed, kLaser, {});
    for (const LaserScan& scan : scans) {
      for (const CloudPoint& point : projector.project(scan)) points.push_back(point.position);
    }
  }

  static const Scene& shared() {
    static const Scene kScene;
    return kScene;
  }

  static constexpr size_t kLaser = 1;
  Dataset dataset = read_dataset(Path(PACKMAP_SOURCE_DIR) / "datasets/lab.yaml");
  Simulation walk{dataset, read_rig(dataset.rig), 1, 2};
  Trajectory path = walk.true_trajectory();
  PosedScans posed{walk, walk.true_rig(), path};
  std::vector<LaserScan> scans;
  std::vector<Vector3d> points;
};

/// Runs the step again and again, and reports the items that it takes in a second.
void measure(benchmark::State& state, size_t items, const std::function<void()>& step) {
  while (state.KeepRunning()) step();
  state.SetItemsProcessed(state.iterations() * static_cast<int64_t>(items));
}

void extract_lines(benchmark::State& state) {
  const Scene& scene = Scene::shared();
  LineExtractor extractor(scene.posed.rig.scanners[Scene::kLaser]);
  measure(state, scene.points.size(), [&] {
    for (const LaserScan& scan : scene.scans)
      benchmark::DoNotOptimize(extractor.extract(scan, 1e-3));
  });
}

void project_returns(benchmark::State& state) {
  const Scene& scene = Scene::shared();
  ScanProjector projector(scene.posed, Scene::kLaser, {});
  measure(state, scene.points.size(), [&] {
    for (const LaserScan& scan : scene.scans) benchmark::DoNotOptimize(projector.project(scan));
  });
}

void hear_scans(benchmark::State& state) {
  const Scene& scene = Scene::shared();
  std::vector<Vector3f> locations;
  for (size_t i = 0; i < scene.points.size(); i += 10)
    locations.emplace_back(scene.points[i].cast<float>());
  const PointIndex index(locations);
  const PointBlocks blocks =
      index.blocks_near(scene.path.poses()[0].world_from_body.translation, 10);
  ScanRayCaster witness(scene.posed, Scene::kLaser, index.targets());
  measure(state, scene.scans.size(), [&] {
    std::vector<RayResult> results;
    for (const LaserScan& scan : scene.scans) witness.cast_rays(scan, blocks, results);
  });
}

void digest_points(benchmark::State& state) {
  CloudDigest digest(0.4, 1000);
  measure(state, Scene::shared().points.size(), [&] { digest.add(Scene::shared().points); });
}

void sum_rows(benchmark::State& state) {
  constexpr int kRows = 1000;
  std::vector<int> variables(400);
  std::iota(variables.begin(), variables.end(), 0);
  std::vector<int> slots = variables;
  const VectorXd values = VectorXd::LinSpaced(24, 1, 2);
  measure(state, kRows, [&] {
    LeafEquations equations(variables, slots);
    for (int i = 0; i < kRows; ++i) {
      equations.add(SparseRow(1)
                        .add(6 * (i / 30), values)
                        .add(240, values.head<11>())
                        .add(260 + 3 * (i % 10), values.head<3>())
                        .add(300 + i % 40, values.head<2>())
                        .add(350 + i % 40, values.head<2>()),
                    1);
    }
    benchmark::DoNotOptimize(equations.take());
  });
}

/// The items are multiplications.
void eliminate_front(benchmark::State& state) {
  const Eigen::Index size = state.range(0);
  const Eigen::Index count = state.range(1);
  const MatrixXd front = MatrixXd::Identity(size, size).array() + 1;
  MatrixXd matrix;
  measure(state, static_cast<size_t>(count * (size * size - size * count + count * count / 3) / 2),
          [&] {
            matrix = front;
            benchmark::DoNotOptimize(factorize_leading_columns(matrix, count));
          });
}

BENCHMARK(extract_lines);
BENCHMARK(project_returns);
BENCHMARK(hear_scans);
BENCHMARK(digest_points);
BENCHMARK(sum_rows);
BENCHMARK(eliminate_front)->Args({180, 20})->Args({450, 126})->Args({1500, 300});

}  // namespace
}  // namespace packmap
