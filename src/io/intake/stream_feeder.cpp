#include "io/intake/stream_feeder.h"

namespace packmap {
namespace {

// Enough to outweigh waking a thread, and little enough to stay in the cache.
constexpr size_t kFeedBatchBytes = size_t{1} << 20;

size_t bulk_of(const Reading::Value& value) {
  if (const auto* cloud = std::get_if<RawCloud>(&value))
    return cloud->points.size() * sizeof(LidarPoint);
  if (const auto* scan = std::get_if<RawScan>(&value)) return scan->ranges.size() * sizeof(float);
  const auto* image = std::get_if<Image>(&value);
  return image != nullptr ? image->data.size() : 0;
}

void feed(DecodedMessage& message) {
  SensorStream& stream = *message.stream;
  if (!message.reading) return stream.add_undecodable(message.failure);
  try {
    stream.add(std::move(*message.reading), message.arrival);
  } catch (const MalformedBytes& error) {
    stream.add_undecodable(error.what());
  }
}

}  // namespace

void StreamFeeder::add(DecodedMessage message) {
  waiting_bytes_ += sizeof(message) + (message.reading ? bulk_of(message.reading->value) : 0);
  waiting_.push_back(std::move(message));
  if (waiting_bytes_ >= kFeedBatchBytes) hand_over();
}

void StreamFeeder::flush() {
  hand_over();
  side_.wait();
}

void StreamFeeder::hand_over() {
  side_.wait();
  in_work_.clear();
  std::swap(in_work_, waiting_);
  waiting_bytes_ = 0;
  side_.start([this] { std::ranges::for_each(in_work_, feed); });
}

}  // namespace packmap
