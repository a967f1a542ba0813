#pragma once

#include "io/files/files.h"

namespace packmap {

/// The physical layer of an E57 file: pages of 1020 bytes, each followed by its CRC-32C.
class E57Pages {
 public:
  static constexpr uint64_t kPageBytes = 1024;

  explicit E57Pages(const Path& path) : file_(path) {}

  void append(Bytes bytes);
  /// Without the checksums.
  [[nodiscard]] uint64_t logical_size() const { return logical_size_; }
  /// Where in the file the next byte goes.
  [[nodiscard]] uint64_t physical_size() const { return file_.size() + page_.size(); }
  /// Fills the last page.
  void pad();
  /// Replaces the first bytes of the first page.
  void close(Bytes start);

 private:
  OutputFile file_;
  std::string first_page_;
  std::string page_;
  uint64_t logical_size_ = 0;
};

}  // namespace packmap
