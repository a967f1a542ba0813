#include "odometry/elevators/barometric_storeys.h"

#include <map>
#include "common/base/statistics.h"
#include "common/geometry/random.h"

namespace packmap {
namespace {

// Of air at 15 degrees: the height over which the pressure falls by a factor e.
constexpr double kScaleHeight = 8430;
constexpr Duration kAltitudeStep = std::chrono::milliseconds(500);
constexpr Duration kAltitudeSmoothing = std::chrono::milliseconds(1500);
constexpr ptrdiff_t kRateSteps = 5;  // to either side
constexpr double kStaySigma = 0.45;
constexpr double kConcentration = 1;
constexpr int kGibbsSweeps = 60;

struct Stay {
  TimeRange range;
  double entry = 0;  ///< the altitude at its start
  double exit = 0;
};

std::vector<double> smoothed_altitudes(std::span<const PressureSample> samples,
                                       std::span<const Time> times) {
  std::vector<double> altitudes;
  for (const Time time : times) {
    std::vector<double> near;
    for (auto sample = std::ranges::lower_bound(samples, time - kAltitudeSmoothing, {},
                                                &PressureSample::time);
         sample != samples.end() && (near.empty() || sample->time <= time + kAltitudeSmoothing);
         ++sample)
      near.push_back(sample->pressure);
    altitudes.push_back(kScaleHeight * std::log(samples[0].pressure / mean_of(near)));
  }
  return altitudes;
}

/// Runs without a climb between them are one stay: a door or a gust shook the pressure.
std::vector<Stay> find_stays(std::span<const Time> times, const std::vector<double>& altitudes,
                             const BarometerOptions& options) {
  const ptrdiff_t last = std::ssize(times) - 1;
  const auto is_level = [&](ptrdiff_t i) {
    return std::abs(altitudes[std::min(i + kRateSteps, last)] -
                    altitudes[std::max<ptrdiff_t>(i - kRateSteps, 0)]) <
           options.max_stay_rate * 2 * kRateSteps * to_seconds(kAltitudeStep);
  };
  const auto mean_between = [&](ptrdiff_t from, ptrdiff_t to) {
    return mean_of({altitudes.begin() + from, altitudes.begin() + to});
  };
  std::vector<Stay> stays;
  for (ptrdiff_t first = 0, end = 0; first <= last; first = ++end) {
    while (end <= last && is_level(end)) ++end;
    if (end == first) continue;
    const ptrdiff_t ends = std::min<ptrdiff_t>(end - first, 40);
    const Stay stay{{times[first], times[end - 1]},
                    mean_between(first, first + ends),
                    mean_between(end - ends, end)};
    if (stay.range.seconds() < options.min_stay && first > 0 && end <= last) continue;
    if (!stays.empty() && std::abs(stay.entry - stays.back().exit) < options.min_climb) {
      stays.back().range.end = stay.range.end;
      stays.back().exit = stay.exit;
    } else {
      stays.push_back(stay);
    }
  }
  return stays;
}

/// Only the climbs between stays add up, and each less the weather's trend while it lasted.
std::vector<StoreyVisit> without_weather(const std::vector<Stay>& stays) {
  double drift = 0;
  double seconds = 300;  // as if that long had been calm, so that short walks claim no trend
  for (const Stay& stay : stays) {
    drift += stay.exit - stay.entry;
    seconds += stay.range.seconds();
  }
  std::vector<StoreyVisit> visits{{stays[0].range}};
  for (size_t i = 1; i < stays.size(); ++i) {
    const double climb =
        stays[i].entry - stays[i - 1].exit -
        drift / seconds * to_seconds(stays[i].range.begin - stays[i - 1].range.end);
    visits.push_back({stays[i].range, 0, visits.back().height + climb});
  }
  return visits;
}

void drop_landings(std::vector<StoreyVisit>& visits, const BarometerOptions& options) {
  for (size_t i = 1; i + 1 < visits.size(); ++i) {
    const double before = visits[i].height - visits[i - 1].height;
    const double after = visits[i + 1].height - visits[i].height;
    if (visits[i].range.seconds() < options.max_landing_stay && before * after > 0 &&
        std::min(std::abs(before), std::abs(after)) < options.landing_clearance)
      visits.erase(visits.begin() + static_cast<ptrdiff_t>(i--));
  }
}

/// Gibbs sampling of which stays share a table, with each table's height integrated out.
class Restaurant {
 public:
  explicit Restaurant(std::vector<double> heights)
      : heights_(std::move(heights)),
        middle_(mean_of(heights_)),
        spread_(square(std::ranges::max(heights_) - std::ranges::min(heights_)) + square(3)) {}

  /// The likeliest seating that was drawn.
  std::vector<size_t> seat() {
    std::vector<size_t> tables(heights_.size());
    std::iota(tables.begin(), tables.end(), 0);
    std::vector<size_t> best = tables;
    for (int sweep = 0; sweep < kGibbsSweeps; ++sweep) {
      for (size_t guest = 0; guest < tables.size(); ++guest) reseat(guest, tables);
      if (log_probability(tables) > log_probability(best)) best = tables;
    }
    return best;
  }

 private:
  struct Table {
    double guests = 0;
    double sum = 0;
  };

  /// Of a guest's joining: the table's pull, times the density of the height given those who sit
  /// there.
  [[nodiscard]] double log_chance(const Table& table, double height) const {
    const double variance = 1 / (1 / spread_ + table.guests / square(kStaySigma));
    const double mean = variance * (middle_ / spread_ + table.sum / square(kStaySigma));
    const double scatter = variance + square(kStaySigma);
    return std::log(table.guests > 0 ? table.guests : kConcentration) -
           (std::log(scatter) + square(height - mean) / scatter) / 2;
  }

  [[nodiscard]] double log_probability(const std::vector<size_t>& seating) const {
    std::vector<Table> tables(seating.size());
    double sum = 0;
    for (size_t guest = 0; guest < seating.size(); ++guest) {
      Table& table = tables[seating[guest]];
      sum += log_chance(table, heights_[guest]);
      table = {table.guests + 1, table.sum + heights_[guest]};
    }
    return sum;
  }

  void reseat(size_t guest, std::vector<size_t>& seating) {
    std::vector<Table> tables(seating.size());
    for (size_t other = 0; other < seating.size(); ++other) {
      Table& table = tables[seating[other]];
      if (other != guest) table = {table.guests + 1, table.sum + heights_[other]};
    }
    const auto first_empty = std::ranges::find(tables, 0.0, &Table::guests);
    double best = -std::numeric_limits<double>::infinity();
    for (auto table = tables.begin(); table != tables.end(); ++table) {
      if (table->guests == 0 && table != first_empty) continue;
      const double key = log_chance(*table, heights_[guest]) + random_.gumbel();
      if (key > best) seating[guest] = table - tables.begin();
      best = std::max(best, key);
    }
  }

  std::vector<double> heights_;
  double middle_;
  double spread_;
  Random random_{1};
};

void number_storeys(std::vector<StoreyVisit>& visits) {
  std::vector<double> heights(visits.size());
  std::ranges::transform(visits, heights.begin(), &StoreyVisit::height);
  const std::vector<size_t> tables = Restaurant(heights).seat();
  std::map<size_t, std::vector<double>> members;
  for (size_t i = 0; i < visits.size(); ++i) members[tables[i]].push_back(heights[i]);
  for (size_t i = 0; i < visits.size(); ++i) {
    const double height = mean_of(members[tables[i]]);
    visits[i].storey = static_cast<int>(std::ranges::count_if(
        members, [&](const auto& table) { return mean_of(table.second) <= height; }));
    visits[i].height = height - mean_of(members[tables[0]]);
  }
}

/// A tenth of the pressure is 800 m of height, which is no walk but a garbled reading.
std::vector<PressureSample> plausible_pressures(std::span<const PressureSample> recorded) {
  std::vector<double> values;
  for (const PressureSample& one : recorded) {
    if (one.pressure > 0) values.push_back(one.pressure);
  }
  const double usual = median(values);
  std::vector<PressureSample> samples;
  std::ranges::copy_if(recorded, std::back_inserter(samples), [&](const PressureSample& one) {
    return std::abs(one.pressure - usual) < 0.1 * usual;
  });
  return samples;
}

}  // namespace

std::vector<StoreyVisit> find_storey_visits(std::span<const PressureSample> recorded,
                                            const BarometerOptions& options) {
  const std::vector<PressureSample> samples = plausible_pressures(recorded);
  if (samples.empty()) return {};
  std::vector<Time> times;
  for (Time time = samples.front().time; time <= samples.back().time; time += kAltitudeStep)
    times.push_back(time);
  const std::vector<Stay> stays = find_stays(times, smoothed_altitudes(samples, times), options);
  if (stays.empty()) return {};
  std::vector<StoreyVisit> visits = without_weather(stays);
  drop_landings(visits, options);
  number_storeys(visits);
  return visits;
}

}  // namespace packmap
