#include "io/intake/intake.h"
#include "sensors/imu_noise.h"
#include "support/fixtures.h"

#include <set>

namespace packmap {
namespace {

/// One message of a simulated walk, with its times in seconds of the walk.
struct Sent {
  bool is_scan = false;
  double stamp = 0;
  double arrival = 0;
  size_t number = 0;
};

using Spoiler = std::function<void(Sent, std::vector<Sent>&)>;

struct ClockWalk {
  std::vector<ImuSample> imu;
  std::vector<LaserScan> scans;
  std::vector<Sent> sent;
  Time start;
};

/// Without a warm-up, so the walker is under way after five seconds.
const ClockWalk& clock_walk() {
  static const ClockWalk kWalk = [] {
    Dataset dataset = dataset_named("lab");
    dataset.route.warm_up = false;
    const Simulation simulation(dataset, rig_named("level"), 2, 30);
    ClockWalk walk{.imu = simulation.imu_samples()};
    walk.start = walk.imu[0].time;
    simulation.read_scans(0, {}, [&](const LaserScan& scan) { walk.scans.push_back(scan); });
    for (size_t i = 0; i < walk.imu.size() + walk.scans.size(); ++i) {
      const bool is_scan = i >= walk.imu.size();
      const size_t number = is_scan ? i - walk.imu.size() : i;
      const double stamp =
          to_seconds((is_scan ? walk.scans[number].time : walk.imu[number].time) - walk.start);
      walk.sent.push_back({is_scan, stamp, stamp + (is_scan ? 0.03 : 0.002), number});
    }
    std::ranges::stable_sort(walk.sent, {}, &Sent::arrival);
    return walk;
  }();
  return kWalk;
}

struct Imported {
  std::vector<std::string> notes;
  std::vector<Warning> warnings;
  double worst_error = 0;  ///< of any stamp, in seconds
  double drift_ppm = 0;
};

Imported import_with(const Spoiler& spoil) {
  const ClockWalk& walk = clock_walk();
  std::vector<Sent> sent;
  for (const Sent& one : walk.sent) spoil(one, sent);
  Intake intake(std::nullopt, [](const Topic&) { return true; });
  const std::array topics{Topic{"/imu", "", SensorKind::kImu},
                          Topic{"/scan", "", SensorKind::kLaser}};
  std::array<std::set<Time>, 2> right;
  for (const Topic& topic : topics) intake.on_topic(topic);
  for (const Sent& one : sent) {
    const Time stamp = one.stamp == -1e99 ? Time() : walk.start + from_seconds(one.stamp);
    right[one.is_scan ? 1 : 0].insert(one.is_scan ? walk.scans[one.number].time
                                                  : walk.imu[one.number].time);
    intake.on_message({topics[one.is_scan ? 1 : 0], walk.start + from_seconds(one.arrival), [&] {
                         if (!one.is_scan)
                           return Reading{"", ImuSample{stamp, walk.imu[one.number].gyro,
                                                        walk.imu[one.number].accel}};
                         RawScan scan{walk.scans[one.number]};
                         scan.time = stamp;
                         std::ranges::replace(scan.ranges, 0.0F, INFINITY);
                         return Reading{"", scan};
                       }});
  }
  intake.finish();
  Imported result{intake.repair_notes(), intake.warnings(), 0,
                  intake.drift_ppm(*intake.topics().at("/scan").stream)};
  for (size_t i = 0; i < 2; ++i) {
    const Ticks& ticks = intake.topics().at(topics[i].name).stream->ticks();
    EXPECT_EQ(ticks.size(), right[i].size());
    auto tick = ticks.begin();
    for (auto time = right[i].begin(); time != right[i].end() && tick != ticks.end(); ++time)
      result.worst_error =
          std::max(result.worst_error, std::abs(to_seconds((tick++)->stamp - *time)));
  }
  return result;
}

Imported import_changed(const std::function<void(Sent&)>& change) {
  return import_with([&](Sent one, std::vector<Sent>& out) {
    change(one);
    out.push_back(one);
  });
}

void expect_repaired(const Imported& result, const std::string& note, double tolerance = 1e-5) {
  EXPECT_LT(result.worst_error, tolerance) << note;
  EXPECT_THAT(result.notes, testing::ElementsAre(HasSubstr(note)));
  EXPECT_TRUE(result.warnings.empty()) << note;
}

void expect_untouched(const Imported& result) {
  EXPECT_LT(result.worst_error, 1e-8);
  EXPECT_THAT(result.notes, testing::IsEmpty());
}

}  // namespace

TEST(Clocks, AHostThatIsSetIsJoinedUpAndReportedOnce) {
  for (const double step : {-0.7, -40.0, -3e8, 1.0, 3600.0, 1.5e9}) {
    expect_repaired(import_changed([&](Sent& one) {
                      if (one.arrival < 14) one.arrival -= step;
                      if (one.stamp < 14) one.stamp -= step;
                    }),
                    "/imu, /scan: the clock was set");
  }
}

TEST(Clocks, ASensorThatIsSetKeepsTheClockThatAgreesWithTheOthers) {
  for (const double step : {-2.0, 0.2, 1e6}) {
    for (const bool is_scan : {false, true}) {
      expect_repaired(import_changed([&](Sent& one) {
                        one.stamp += one.is_scan == is_scan && one.stamp > 9 ? step : 0;
                      }),
                      "the clock was set");
      expect_repaired(import_changed([&](Sent& one) {
                        one.stamp += one.is_scan == is_scan && one.stamp < 9 ? step : 0;
                      }),
                      "the clock was set");
    }
  }
}

TEST(Clocks, SlewsJitterAndDriftShowAgainstTheRecorder) {
  expect_repaired(import_changed([](Sent& one) {
                    one.stamp += one.is_scan ? std::clamp(0.03 * (one.stamp - 11), -0.2, 0.0) : 0;
                  }),
                  "was pulled", 1e-3);
  Random random(1);
  expect_repaired(import_changed([&](Sent& one) {
                    one.stamp += one.is_scan ? random.uniform(-0.012, 0.012) : 0;
                  }),
                  "scatter", 1.5e-3);
  EXPECT_NEAR(import_changed([](Sent& one) { one.stamp *= one.is_scan ? 1 - 8e-5 : 1; }).drift_ppm,
              80, 1);
}

TEST(Clocks, CopiesAndWildStampsMoveNoOtherStamp) {
  expect_repaired(import_with([](Sent one, std::vector<Sent>& out) {
                    out.insert(out.end(), one.number % 3 + 1, one);
                  }),
                  "recorded twice");
  expect_repaired(import_changed([](Sent& one) { one.stamp = one.number < 2 ? -1e99 : one.stamp; }),
                  "are zero");
  expect_repaired(import_changed([](Sent& one) { one.stamp -= one.number == 0 ? 1e9 : 0; }),
                  "far from their neighbours");
  expect_repaired(import_changed([](Sent& one) { one.stamp += one.number / 4 == 100 ? 500 : 0; }),
                  "far from their neighbours");
}

TEST(Clocks, RightStampsStay) {
  const Imported clean = import_changed([](Sent&) {});
  expect_untouched(clean);
  EXPECT_TRUE(clean.warnings.empty());
  EXPECT_EQ(clean.drift_ppm, 0);
  expect_untouched(import_changed([](Sent& one) { one.arrival += one.is_scan ? 1.4 : 0; }));
  expect_untouched(
      import_changed([](Sent& one) { one.arrival += one.is_scan ? 0.05 * one.stamp : 0; }));
  // A recorder that stalls, and then catches up.
  expect_untouched(import_changed([](Sent& one) {
    one.arrival += one.arrival > 12 && one.arrival < 16 ? 0.5 * (16 - one.arrival) : 0;
  }));
  expect_untouched(import_with([](Sent one, std::vector<Sent>& out) {
    if (std::fmod(one.stamp, 0.3) < 0.08) out.push_back(one);
  }));
}

TEST(Clocks, APauseStaysAPauseAndIsReportedOnce) {
  for (const double begin : {1.0, 7.3, 12.1, 20.6}) {
    const Imported result = import_with([&](Sent one, std::vector<Sent>& out) {
      if (one.arrival < begin || one.arrival > begin + 2) out.push_back(one);
    });
    expect_untouched(result);
    EXPECT_EQ(result.warnings.size(), 1);
  }
}

TEST(Clocks, MessagesOutOfOrderAreSorted) {
  std::vector<Sent> held;
  expect_repaired(import_with([&](Sent one, std::vector<Sent>& out) {
                    (one.stamp > 10 && one.stamp < 11 ? held : out).push_back(one);
                    if (one.stamp > 15)
                      std::ranges::copy(std::exchange(held, {}), std::back_inserter(out));
                  }),
                  "moved into order");
}

TEST(ImuNoise, IsMeasuredBesideAToneWhichTheFilterRemoves) {
  std::vector<ImuSample> shaken = clock_walk().imu;
  const ImuNoise quiet = measure_imu_noise(shaken).value();
  EXPECT_NEAR(quiet.gyro, 2e-4, 3e-5);
  EXPECT_NEAR(quiet.accel, 1.6e-3, 5e-4);
  for (size_t i = 0; i < shaken.size(); ++i)
    shaken[i].accel.z() += 10 * std::sin(2 * kPi * 0.005 * 61 * static_cast<double>(i));
  EXPECT_NEAR(measure_imu_noise(shaken).value().vibration, 10 / std::numbers::sqrt2, 0.3);
  const std::vector<ImuSample> calmed = without_vibration(shaken);
  double squares = 0;
  for (size_t i = 100; i < 5100; ++i)
    squares += (calmed[i].accel - clock_walk().imu[i].accel).squaredNorm();
  EXPECT_LT(std::sqrt(squares / 5000), 0.08);
}

}  // namespace packmap
