#include "optimization/batch/residuals.h"

#include <Eigen/Cholesky>
#include <numeric>

#include "optimization/linear/elimination_tree.h"
#include "optimization/linear/frontal_solver.h"
#include "support/fixtures.h"

namespace packmap {
namespace {

Model random_model(Random& random) {
  Trajectory path;
  Pose pose = random_pose(random);
  for (int i = 0; i < 140; ++i) {
    pose = pose * Pose{exp_rotation(random.normal_vector(0.05)), random.normal_vector(0.05)};
    path.append(at_seconds(0.05 * i), pose);
  }
  Model model{PoseSpline(path, from_seconds(0.05)), rig_named("slanted")};
  model.extend_biases();
  model.rig.imu->accel_matrix += 0.01 * Matrix3d::Random();
  model.rig.imu->gyro_matrix += 0.01 * Matrix3d::Random();
  apply_step(model.rig.scanners[1], 0.01 * ScannerVector::Ones());
  // So far away that a ppm of drift counts as much as a second of offset.
  model.rig.scanners[1].clock_epoch = at_seconds(-1e6);
  Surface& surface = model.surfaces.emplace_back();
  surface.plane = Plane::through(random.normal_vector(), random.direction(), PlaneKind::kSlanted);
  surface.bend.cover({Vector2d(-3, -3), Vector2d(3, 3)});
  surface.bend.heights().setRandom();
  for (int i = 0; i < 9; ++i) surface.settled.add(random.normal_vector(), 2);
  return model;
}

}  // namespace

TEST(Variables, CountOnlyWhatAStepBendsOfThePath) {
  Random random(2);
  const Model model = random_model(random);
  const Variables variables(model, {}, {.imu_biases = true, .rig = true});
  const std::vector<Pose>& knots = model.path.knots();
  const Vector3d turn = random.normal_vector(0.01);
  VectorXd step = VectorXd::Zero(variables.count());
  step[variables.range_scale()] = 0.02;
  for (size_t i = 0; i < knots.size(); ++i) {
    // The body's axes turn otherwise than the path does.
    step.segment<6>(variables.knot(i)) << turn + Vector3d(0, 0, 0.05),
        Vector3d(1, 2, 3) + turn.cross(knots[i].translation) + 0.02 * knots[i].translation;
  }
  EXPECT_NEAR(variables.rms_knot_translation(step, model), 0, 1e-5);
  for (size_t i = 0; i < knots.size(); ++i)
    step[variables.knot(i) + 3] += i % 2 == 0 ? 0.01 : -0.01;
  EXPECT_NEAR(variables.rms_knot_translation(step, model), 0.01, 2e-4);
}

TEST(Residuals, DerivativesMatchNumericalOnes) {
  Random random(1);
  const Model model = random_model(random);
  const ScanSegments scan{at_seconds(0.31), 1, {{{Beam{3, 0.7F, 0.4F}, Beam{}}}}};
  const std::array correspondences{Correspondence{&scan, scan.segments.data(), 0}};
  const Variables variables(model, correspondences, {0, true, true, true});
  const BendField::Facet facet = model.surfaces[0].bend.facet_at({0.4, -1.3});
  const auto rows_of = [&](const Model& state) {
    std::vector<SparseRow> rows{surface_residual(state, variables, correspondences[0], 0, facet)};
    const auto append = [&](const auto& more) {
      rows.insert(rows.end(), more.begin(), more.end());
    };
    append(imu_residuals(state, variables, {at_seconds(0.42), {1, 2, 3}, {4, 5, 6}}));
    append(smoothness_residuals(state, variables, 5));
    append(anchor_residuals(state, variables, {at_seconds(0.77), {1, -2, 3}}));
    append(bias_walk_residuals(state, variables, 1));
    append(settled_residuals(state, variables, 0));
    return rows;
  };
  const std::vector<SparseRow> rows = rows_of(model);
  for (int i = 0; i < variables.count(); ++i) {
    constexpr double kNudge = 1e-5;
    std::array<Model, 2> nudged{model, model};
    variables.apply_step(kNudge * VectorXd::Unit(variables.count(), i), nudged[0]);
    variables.apply_step(-kNudge * VectorXd::Unit(variables.count(), i), nudged[1]);
    const std::array ends{rows_of(nudged[0]), rows_of(nudged[1])};
    for (size_t r = 0; r < rows.size(); ++r) {
      const double numerical = (ends[0][r].residual() - ends[1][r].residual()) / (2 * kNudge);
      ASSERT_NEAR(rows[r].dense(variables.count())[i], numerical, 2e-4 * (1 + std::abs(numerical)))
          << "row " << r << ", variable " << i;
    }
  }
}

TEST(PoseSpline, SpendsNoKnotsOnALongPause) {
  Trajectory path;
  for (const double second : {0, 10, 7210, 7220})
    path.append(at_seconds(second), {.translation = {std::fmod(second, 100), 0, 0}});
  const std::array breaks{TimeRange{at_seconds(10), at_seconds(7210)}};
  const PoseSpline spline(path, from_seconds(0.025), 0, breaks);
  EXPECT_LT(spline.knots().size(), 1200);
  EXPECT_NEAR(spline.at(at_seconds(5)).motion().world_from_body.translation.x(), 5, 1e-9);
  EXPECT_NEAR(spline.at(at_seconds(7215.3)).motion().world_from_body.translation.x(), 15.3, 1e-9);
  EXPECT_LT(spline.sample(path.span()).poses().size(), 6000);
  for (size_t i = 0; i < spline.interval_count(); ++i)
    ASSERT_EQ(spline.interval_at(spline.interval_start(i)), i);
}

TEST(LeafEquations, SumRowsOfAnyShapeLikeADenseProduct) {
  constexpr int kSize = 100;
  std::vector<int> variables(kSize);
  std::iota(variables.begin(), variables.end(), 0);
  std::vector<int> slots(kSize);
  LeafEquations equations(variables, slots);
  MatrixXd hessian = MatrixXd::Zero(kSize, kSize);
  VectorXd gradient = VectorXd::Zero(kSize);
  Random random(3);
  for (int i = 0; i < 300; ++i) {
    SparseRow row(random.normal());
    if (i % 70 != 0) row.add(6 * (i / 100), VectorXd::Random(24).eval());
    if (i % 90 < 80) row.add(36 + 11 * (i / 150), VectorXd::Random(11).eval());
    row.add(60 + i % 20, VectorXd::Random(1 + i % 7).eval())
        .add(90 + i % 8, Vector2d::Random().eval());
    equations.add(row, 0.5);
    hessian += 0.5 * row.dense(kSize) * row.dense(kSize).transpose();
    gradient += 0.5 * row.residual() * row.dense(kSize);
  }
  const Front sums = equations.take();
  EXPECT_TRUE(MatrixXd(sums.hessian.selfadjointView<Eigen::Upper>()).isApprox(hessian, 1e-12));
  EXPECT_TRUE(sums.gradient.isApprox(gradient, 1e-12));
}

TEST(EliminationTree, JoinsTheVisitsOfAPlaceBeforeAllElse) {
  // Eight stretches go out through four places, and back. Each place has 50 variables.
  constexpr int kLeaves = 320;
  std::vector<std::vector<int>> variables(kLeaves);
  for (int leaf = 0; leaf < kLeaves; ++leaf) {
    const int place = std::min(leaf, kLeaves - 1 - leaf) / 40;
    variables[leaf] = {leaf, leaf + 1};
    for (int i = 0; i < 50; ++i) variables[leaf].push_back(400 + 50 * place + i);
  }
  const EliminationTree tree = plan_elimination(variables, 600);
  EXPECT_EQ(tree.joins.size(), kLeaves - 1);
  for (size_t node = 0; node <= tree.root(); ++node)
    EXPECT_LE(std::count(tree.eliminated_at.begin() + 400, tree.eliminated_at.end(), node), 50);
}

TEST(FrontalSolver, AgreesWithADenseSolve) {
  constexpr int kLeaves = 130;
  constexpr int kShared = 3 * kLeaves + 3;
  constexpr int kSize = kShared + 4;
  Random random(2);
  DiagonalPrior prior(kSize);
  prior.add(0, VectorXd::Constant(kSize, 0.5), VectorXd::Constant(kSize, 3));
  MatrixXd hessian = prior.information.asDiagonal();
  VectorXd gradient = prior.gradient;
  std::vector<std::vector<int>> variables(kLeaves, std::vector<int>(6));
  std::vector<std::vector<SparseRow>> rows(kLeaves);
  for (int leaf = 0; leaf < kLeaves; ++leaf) {
    std::iota(variables[leaf].begin(), variables[leaf].end(), 3 * leaf);
    variables[leaf].push_back(kShared + leaf % 4);
    for (int i = 0; i < 9; ++i) {
      rows[leaf].push_back(SparseRow(random.normal())
                               .add(3 * leaf, Vector6d::Random().eval())
                               .add(kShared + leaf % 4, random.normal()));
      const VectorXd dense = rows[leaf].back().dense(kSize);
      hessian += 2 * dense * dense.transpose();
      gradient += 2 * dense * rows[leaf].back().residual();
    }
  }
  FrontalSolver solver;
  const auto fill = [&](size_t leaf, LeafEquations& equations) {
    for (const SparseRow& row : rows[leaf]) equations.add(row, 2);
  };
  ASSERT_TRUE(solver.factorize(variables, fill, prior));
  // The factor is stored in floats.

  EXPECT_TRUE(solver.step().isApprox(-hessian.llt().solve(gradient), 1e-5));
  const SparseRow difference = SparseRow().add(1, 1.0).add(30, -1.0);
  EXPECT_NEAR(solver.variance(difference),
              difference.dense(kSize).dot(hessian.llt().solve(difference.dense(kSize))), 1e-5);
}

}  // namespace packmap
