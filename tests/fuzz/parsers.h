#pragma once

#include <functional>

#include "io/files/files.h"

namespace packmap {

/// One of packmap's parsers, for the fuzzers and for the property tests.
struct Parser {
  std::string name;
  std::string file_name;
  std::vector<std::string> seeds;
  std::function<void(const Path&)> read;

  /// Whether the bytes were accepted. Any failure but an InputError is a bug, and gets out.
  [[nodiscard]] bool accepts(Bytes bytes, const TemporaryFolder& folder) const;
};

std::vector<Parser> all_parsers();

}  // namespace packmap
