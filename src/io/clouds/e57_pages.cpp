#include "io/clouds/e57_pages.h"

#include <array>

namespace packmap {
namespace {

constexpr size_t kE57PagePayload = E57Pages::kPageBytes - 4;

/// Castagnoli's polynomial, bits reversed.
constexpr std::array<uint32_t, 256> kCrc32cTable = [] {
  std::array<uint32_t, 256> table{};
  for (uint32_t i = 0; i < table.size(); ++i) {
    table[i] = i;
    for (int bit = 0; bit < 8; ++bit) table[i] = table[i] >> 1 ^ (table[i] & 1) * 0x82F63B78;
  }
  return table;
}();

std::string with_checksum(std::string page) {
  uint32_t crc = ~0U;
  for (const char byte : page)
    crc = kCrc32cTable[(crc ^ static_cast<uint8_t>(byte)) & 255] ^ crc >> 8;
  for (int shift = 24; shift >= 0; shift -= 8) page += static_cast<char>(~crc >> shift);
  return page;
}

}  // namespace

void E57Pages::append(Bytes bytes) {
  logical_size_ += bytes.size();
  while (!bytes.empty()) {
    const Bytes part = bytes.substr(0, kE57PagePayload - page_.size());
    page_ += part;
    bytes.remove_prefix(part.size());
    if (page_.size() < kE57PagePayload) continue;
    if (first_page_.empty()) first_page_ = page_;
    file_.write(with_checksum(page_));
    page_.clear();
  }
}

void E57Pages::pad() {
  if (!page_.empty()) append(std::string(kE57PagePayload - page_.size(), '\0'));
}

void E57Pages::close(Bytes start) {
  file_.overwrite(0, with_checksum(first_page_.replace(0, start.size(), start)));
  file_.close();
}

}  // namespace packmap
