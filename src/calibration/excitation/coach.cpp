#include "calibration/excitation/coach.h"

#include <map>

#include "calibration/excitation/rehearsal.h"
#include "common/base/parallel.h"
#include "common/geometry/random.h"

namespace packmap {
namespace {

constexpr int kEpisodes = 3000;
constexpr int kRandomRoutines = 100;
constexpr double kExploration = 0.25;
constexpr double kLearningRate = 0.3;
// In seconds. Only what is newly known earns it, or repeating a motion would pay.
constexpr double kRewardOfKnowing = 0.5;
// What this many of each motion do not reveal is out of reach.
constexpr double kPatientRepeats = 3;

VectorXd sigmas_of(const MatrixXd& information) {
  return information.llt()
      .solve(MatrixXd::Identity(information.rows(), information.cols()))
      .diagonal()
      .cwiseSqrt();
}

std::vector<MatrixXd> rehearse_all(const Rehearsal& rehearsal) {
  std::vector<MatrixXd> all(basic_motions().size());
  for_each_index(all.size(), [&](size_t i) {
    const BasicMotion& motion = basic_motions()[i];
    all[i] =
        rehearsal.information_of([&](double second) { return motion.at(second); }, motion.seconds);
  });
  return all;
}

class Trainer {
 public:
  explicit Trainer(const Rig& rig) : rehearsal_(rig), gains_(rehearse_all(rehearsal_)) {
    MatrixXd most = rehearsal_.prior_information();
    for (const MatrixXd& gain : gains_) most += kPatientRepeats * gain;
    is_in_reach_ = sigmas_of(most).array() < 1;
  }

  Routine learn(const std::function<Pose(double)>& walking) {
    Routine best{.seconds = std::numeric_limits<double>::infinity()};
    for (int episode = 1; episode <= kEpisodes; ++episode) {
      // The greedy routines are the policy's; states lump knowledge together, so it wavers.
      const bool is_greedy = episode % 10 == 0;
      const Routine routine = play(is_greedy ? 0 : kExploration);
      if (is_greedy && routine.seconds < best.seconds) best = routine;
    }
    for (int i = 0; i < kRandomRoutines; ++i)
      best.random_seconds += play(1).seconds / kRandomRoutines;
    best.walking_seconds = seconds_of_walking(walking);
    for (int i = 0; i < is_in_reach_.size(); ++i) {
      if (!is_in_reach_[i]) best.out_of_reach.push_back(i);
    }
    return best;
  }

 private:
  /// For each value, the half octaves by which it is not yet known.
  using State = std::vector<int>;

  [[nodiscard]] State state_of(const MatrixXd& information) const {
    const Eigen::ArrayXd levels =
        is_in_reach_.select((2 * sigmas_of(information).array().log2()).ceil().max(0).min(5), 0);
    return {levels.begin(), levels.end()};
  }

  static double known_in(const State& state) {
    return static_cast<double>(std::ranges::count(state, 0));
  }

  VectorXd& values_in(const State& state) {
    return values_.try_emplace(state, VectorXd::Zero(std::ssize(gains_))).first->second;
  }

  Routine play(double exploration) {
    Routine routine;
    MatrixXd information = rehearsal_.prior_information();
    for (State state = state_of(information);
         std::ranges::max(state) > 0 && routine.seconds < kLongestRoutine;) {
      VectorXd& values = values_in(state);
      Eigen::Index action = 0;
      values.maxCoeff(&action);
      if (random_.uniform() < exploration)
        action = static_cast<Eigen::Index>(random_.index(gains_.size()));
      const BasicMotion& motion = routine.motions.emplace_back(basic_motions()[action]);
      routine.seconds += motion.seconds;
      information += gains_[action];
      const State next = state_of(information);
      const double reward = kRewardOfKnowing * (known_in(next) - known_in(state)) - motion.seconds;
      values[action] += kLearningRate * (reward + values_in(next).maxCoeff() - values[action]);
      state = next;
    }
    return routine;
  }

  [[nodiscard]] double seconds_of_walking(const std::function<Pose(double)>& walking) const {
    constexpr double kLegSeconds = 2.5;
    constexpr int kLegsPerLap = 4;
    std::array<MatrixXd, kLegsPerLap> legs;
    for (int i = 0; i < kLegsPerLap; ++i)
      legs[i] = rehearsal_.information_of(
          [&](double second) { return walking(i * kLegSeconds + second); }, kLegSeconds);
    MatrixXd information = rehearsal_.prior_information();
    int count = 0;
    while (std::ranges::max(state_of(information)) > 0 && count * kLegSeconds < kLongestRoutine)
      information += legs[count++ % kLegsPerLap];
    return count * kLegSeconds;
  }

  Rehearsal rehearsal_;
  std::vector<MatrixXd> gains_;
  Eigen::ArrayX<bool> is_in_reach_;
  std::map<State, VectorXd> values_;
  Random random_{1};
};

}  // namespace

Routine learn_routine(const Rig& rig, const std::function<Pose(double)>& walking) {
  return Trainer(rig).learn(walking);
}

std::string_view most_revealing_motion(const Rig& rig, size_t sensor, std::span<const int> values) {
  std::vector<int> weak;
  for (const int value : values) {
    if (value < Rehearsal::kPerSensor)
      weak.push_back(Rehearsal::kPerSensor * static_cast<int>(sensor) + value);
  }
  if (weak.empty()) return {};
  const Rehearsal rehearsal(rig);
  const std::vector<MatrixXd> gains = rehearse_all(rehearsal);
  const auto best = std::ranges::min_element(gains, {}, [&](const MatrixXd& gain) {
    return sigmas_of(rehearsal.prior_information() + gain)(weak).prod();
  });
  return basic_motions()[best - gains.begin()].words;
}

}  // namespace packmap
