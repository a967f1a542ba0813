#include <algorithm>

#include "fuzz/parsers.h"

namespace {

const packmap::Parser& parser() {
  static const std::vector<packmap::Parser> kParsers = packmap::all_parsers();
  return *std::ranges::find(kParsers, PACKMAP_PARSER, &packmap::Parser::name);
}

}  // namespace

/// Puts the seeds into the corpus, which is the last argument if that is a folder.
extern "C" int LLVMFuzzerInitialize(const int* argc, char*** argv) {
  const packmap::Path corpus = (*argv)[*argc - 1];
  for (size_t i = 0; is_directory(corpus) && i < parser().seeds.size(); ++i) {
    packmap::write_file(corpus / ("seed-" + std::to_string(i)), parser().seeds[i]);
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  static const packmap::TemporaryFolder kFolder;
  std::ignore = parser().accepts({data, size}, kFolder);
  return 0;
}
