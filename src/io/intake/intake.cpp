#include "io/intake/intake.h"

#include <fmt/format.h>

#include "common/base/text.h"
#include "io/files/size_limits.h"
#include "io/intake/stamps.h"

namespace packmap {
namespace {

// No driver takes this much longer than another to hand over a measurement.
constexpr Duration kLongestLatency = std::chrono::seconds(1);
constexpr size_t kGapsListed = 4;
constexpr SizeLimit kSensorLimit{"a recording", "sensors", 250};

Duration longest_ordinary_step(const SensorStream& stream) {
  using std::chrono::milliseconds;
  const bool is_imu = stream.info().kind == SensorKind::kImu;
  return std::max<Duration>(6 * stream.period(), milliseconds(is_imu ? 100 : 1000));
}

std::string describe_gaps(const TopicRecord& record, Time origin) {
  std::vector<std::string> spans;
  for (const TimeRange& gap : record.gaps) {
    if (spans.size() < kGapsListed) spans.push_back(format_range(gap, origin));
  }
  return fmt::format("{}: {} gap{} in which the sensor is silent: {}{}", record.topic.name,
                     record.gaps.size(), record.gaps.size() == 1 ? "" : "s", fmt::join(spans, ", "),
                     record.gaps.size() > kGapsListed ? " and later" : "");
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
    record.stream->add(message.decode(), message.arrival);
  } catch (const MalformedBytes& error) {
    if (record.stream) record.stream->add_undecodable(error.what());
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
  std::vector<SensorStream*> all;
  for (auto& [name, record] : topics_) {
    if (record.stream) all.push_back(&*record.stream);
  }
  return all;
}

void Intake::finish() {
  for (SensorStream* stream : streams()) stream->conclude();
  align_clocks();
  find_silences();
  if (!log_folder_) return;
  std::vector<StreamInfo> infos;
  for (SensorStream* stream : streams()) {
    stream->close(*log_folder_);
    if (!stream->stamps().empty()) infos.push_back(stream->info());
  }
  write_manifest(*log_folder_, infos);
}

/// The recorder's clock saw every message arrive, so it links the sensors' clocks.
void Intake::align_clocks() {
  std::vector<SensorStream*> by_rank = streams();
  std::ranges::stable_sort(by_rank, {}, [](const SensorStream* s) { return s->info().kind; });
  std::optional<Duration> reference;
  for (SensorStream* stream : by_rank) {
    const std::optional<Duration> latency = stream->latency();
    if (!latency) continue;
    if (!reference) reference = latency;
    // In seconds, since the difference of two wild stamps may not fit in nanoseconds.
    const double shift = to_seconds(*latency) - to_seconds(*reference);
    if (std::abs(shift) > to_seconds(kLongestLatency) && std::abs(shift) < kLatestSeconds) {
      stream->move_clock(*latency - *reference);
    }
  }
}

void Intake::find_silences() {
  const std::optional<TimeRange> whole = span();
  for (auto& [name, record] : topics_) {
    if (const SensorStream* stream = record.readings(); stream != nullptr && whole) {
      record.gaps = find_gaps(stream->stamps(), *whole, longest_ordinary_step(*stream));
    }
  }
}

std::optional<TimeRange> Intake::span() const {
  TimeRange whole{Time::max(), Time::min()};
  for (const auto& [name, record] : topics_) {
    if (const SensorStream* stream = record.readings()) {
      whole = {std::min(whole.begin, stream->stamps().front()),
               std::max(whole.end, stream->stamps().back())};
    }
  }
  return whole.begin <= whole.end ? std::optional(whole) : std::nullopt;
}

std::vector<std::string> Intake::repair_notes() const {
  std::vector<std::string> notes;
  for (const auto& [name, record] : topics_) {
    if (!record.stream) continue;
    for (const auto& [repair, count] : record.stream->repairs().counts()) {
      notes.push_back(fmt::format("{}: {}", name, describe(repair, count)));
      if (repair == Repair::kUndecodable)
        notes.back() += " (" + record.stream->first_failure() + ")";
    }
  }
  return notes;
}

std::vector<Warning> Intake::warnings() const {
  std::vector<Warning> all = file_faults_;
  const Time origin = span().value_or(TimeRange()).begin;
  for (const auto& [name, record] : topics_) {
    if (!record.gaps.empty()) all.push_back({describe_gaps(record, origin)});
  }
  return all;
}

}  // namespace packmap
