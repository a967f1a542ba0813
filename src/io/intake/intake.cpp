#include "io/intake/intake.h"

#include <fmt/format.h>

#include "common/base/statistics.h"
#include "common/base/text.h"
#include "io/files/size_limits.h"
#include "io/intake/stamps.h"

namespace packmap {
namespace {

// No driver takes this much longer than another to hand over a measurement.
constexpr Duration kLongestLatency = std::chrono::seconds(1);

constexpr SizeLimit kSensorLimit{"a recording", "sensors", 250};

Duration longest_ordinary_step(const SensorStream& stream) {
  using std::chrono::milliseconds;
  const bool is_imu = stream.info().kind == SensorKind::kImu;
  return std::max<Duration>(6 * stream.period(), milliseconds(is_imu ? 100 : 1000));
}

/// How far the ends of two sensors' recordings lie apart, in seconds, if the first is shifted.
double distance_of_ends(TimeRange own, double shift, TimeRange reference) {
  return std::abs(to_seconds(own.begin - reference.begin) + shift) +
         std::abs(to_seconds(own.end - reference.end) + shift);
}

/// The recorder's clock saw every message arrive, so it links the sensors' clocks. But messages may
/// also have been recorded late, with right stamps. Sensors start and stop together, which tells.
std::optional<Duration> shift_onto(const SensorStream& reference, const SensorStream& stream) {
  const TimeRange own = stream.span();
  const TimeRange wanted = reference.span();
  const std::optional<Duration> latency = stream.latency();
  const std::optional<Duration> usual = reference.latency();
  if (!latency || !usual) {
    const bool are_apart = own.end < wanted.begin || wanted.end < own.begin;
    const bool are_alike = std::abs(own.seconds() - wanted.seconds()) < 0.2 * wanted.seconds();
    return are_apart && are_alike ? std::optional(wanted.begin - own.begin) : std::nullopt;
  }
  // In seconds, since the difference of two wild stamps may not fit in nanoseconds.
  const double shift = to_seconds(*latency) - to_seconds(*usual);
  if (std::abs(shift) < to_seconds(kLongestLatency) || std::abs(shift) > kLatestSeconds ||
      distance_of_ends(own, shift, wanted) > distance_of_ends(own, 0, wanted) - std::abs(shift) / 2)
    return std::nullopt;
  return *latency - *usual;
}

/// Needs no repaired stamps.
double seconds_by_usual_step(const Ticks& ticks) {
  std::vector<double> steps;
  for (size_t i = 1; i < ticks.size(); ++i)
    steps.push_back(std::abs(to_seconds(ticks[i].stamp.time_since_epoch()) -
                             to_seconds(ticks[i - 1].stamp.time_since_epoch())));
  return std::min(median(steps), 1.0) * static_cast<double>(ticks.size());
}

}  // namespace

Intake::Intake(std::optional<Path> log_folder, TopicFilter wanted)
    : log_folder_(std::move(log_folder)), wanted_(std::move(wanted)) {}

void Intake::on_topic(const Topic& topic) {
  const auto [entry, is_new] = topics_.try_emplace(topic.name);
  if (!is_new) return;
  entry->second.topic = topic;
  if (topic.kind && wanted_(topic)) {
    kSensorLimit.check(stream_count_ + 1);
    entry->second.stream.emplace(StreamInfo{topic.name, *topic.kind, stream_count_++, 0, {}},
                                 log_folder_, topic.stamps_are_names);
  }
}

void Intake::on_message(const Message& message) {
  TopicRecord& record = topics_.at(message.topic.name);
  ++record.messages;
  if (!record.first_arrival || message.arrival < record.first_arrival) {
    record.first_arrival = message.arrival;
  }
  try {
    if (message.topic.describes_rig && wanted_(message.topic)) learn_of_rig(message);
    if (!record.stream) return;
    if (message.topic.kind != record.topic.kind) throw MalformedBytes("the topic has two types");
    feeder_.add(
        {.stream = &*record.stream, .arrival = message.arrival, .reading = message.decode()});
  } catch (const MalformedBytes& error) {
    if (record.stream) feeder_.add({.stream = &*record.stream, .failure = error.what()});
  } catch (const LimitExceeded& error) {
    throw LimitExceeded(
        fmt::format("message {} of {}: {}", record.messages, record.topic.name, error.what()));
  }
}

void Intake::learn_of_rig(const Message& message) {
  using enum FrameTree::Trust;
  if (camera_models_.contains(message.topic.name)) return;
  Reading reading = message.decode();
  if (const auto* transforms = std::get_if<Transforms>(&reading.value)) {
    for (const FrameLink& link : transforms->links) {
      frames_.add(link, message.topic.name.ends_with("_static") ? kStaticTopic : kDynamicTopic);
    }
  } else {
    camera_models_.emplace(message.topic.name, std::move(reading));
  }
}

std::vector<SensorStream*> Intake::streams() {
  feeder_.flush();
  std::vector<SensorStream*> all;
  for (auto& [name, record] : topics_) {
    if (record.stream) all.push_back(&*record.stream);
  }
  return all;
}

IntakeVolume Intake::volume() {
  IntakeVolume sum;
  size_t most_returns = 0;
  for (const SensorStream* stream : streams()) {
    const Ticks& ticks = stream->ticks();
    sum.log_bytes += stream->stored_bytes() + ticks.size() * sizeof(IndexEntry);
    sum.returns += stream->returns();
    if (ticks.empty() || stream->returns() < most_returns) continue;
    most_returns = stream->returns();
    sum.seconds = seconds_by_usual_step(ticks);
  }
  return sum;
}

void Intake::finish(const RecordingCrop& crop) {
  repair_clocks();
  align_clocks();
  keep_only(crop);
  find_silences();
  if (!log_folder_) return;
  std::vector<StreamInfo> infos;
  for (SensorStream* stream : streams()) {
    stream->close(*log_folder_);
    if (!stream->ticks().empty()) infos.push_back(stream->info());
  }
  write_manifest(*log_folder_, infos);
}

void Intake::repair_clocks() {
  std::vector<SensorStream*> by_rate = streams();
  std::vector<Timeline> timelines;
  for (SensorStream* stream : by_rate) {
    if (const Timeline line = stream->put_in_order(); line.period > Duration())
      timelines.push_back(line);
  }
  std::ranges::stable_sort(timelines, {}, &Timeline::period);
  join_recorder_steps(timelines);
  std::ranges::stable_sort(by_rate, {}, &SensorStream::period);
  std::vector<Duration> known_steps;
  for (SensorStream* stream : by_rate) stream->conclude(known_steps);
}

void Intake::align_clocks() {
  std::vector<SensorStream*> by_rank = streams();
  std::erase_if(by_rank, [](const SensorStream* stream) { return stream->ticks().empty(); });
  std::ranges::stable_sort(by_rank, {}, [](const SensorStream* s) { return s->info().kind; });
  if (by_rank.empty()) return;
  reference_drift_ppm_ = by_rank[0]->drift_ppm();
  for (SensorStream* stream : by_rank) {
    if (const std::optional<Duration> shift = shift_onto(*by_rank[0], *stream))
      stream->move_clock(*shift);
  }
}

void Intake::keep_only(const RecordingCrop& crop) {
  const std::optional<TimeRange> whole = span();
  if (!whole || (crop.begin_s == 0 && crop.end_s == 0)) return;
  if (crop.begin_s >= whole->seconds())
    throw InputError(fmt::format("begin_s is {}, but the recording lasts only {:.1f} s",
                                 crop.begin_s, whole->seconds()));
  for (SensorStream* stream : streams())
    stream->keep_only({whole->begin + from_seconds(crop.begin_s),
                       crop.end_s > 0 ? whole->begin + from_seconds(crop.end_s) : whole->end});
}

void Intake::report_only(const TopicFilter& is_used) {
  for (auto& [name, record] : topics_) record.is_reported = is_used(record.topic);
}

void Intake::find_silences() {
  const std::optional<TimeRange> whole = span();
  for (auto& [name, record] : topics_) {
    // A receiver falls silent under every roof.
    if (const SensorStream* stream = record.readings();
        stream != nullptr && whole && record.topic.kind != SensorKind::kGnss) {
      record.gaps = find_gaps(stream->ticks(), *whole, longest_ordinary_step(*stream));
    }
  }
}

std::optional<TimeRange> Intake::span() const {
  TimeRange whole{Time::max(), Time::min()};
  for (const auto& [name, record] : topics_) {
    if (const SensorStream* stream = record.readings()) {
      whole = {std::min(whole.begin, stream->span().begin),
               std::max(whole.end, stream->span().end)};
    }
  }
  return whole.begin <= whole.end ? std::optional(whole) : std::nullopt;
}

}  // namespace packmap
