#pragma once

#include <map>

#include "io/files/json_file.h"

namespace packmap {

/// A stage whose results were made from a file that has changed since.
struct StaleStage {
  std::string stage;
  std::string changed_file;
};

/// Follows the stages' summaries back from a result to all that it was made from.
class Provenance {
 public:
  /// Each summary stands under its stage's name.
  Provenance(Path work, Json summaries)
      : work_(std::move(work)), summaries_(std::move(summaries)) {}

  /// The earliest of this stage and those behind it. What lies behind a file that the user has
  /// edited or replaced does not count.
  std::optional<StaleStage> first_stale(const std::string& stage);

 private:
  /// The stage that wrote the file, and the fingerprint that it had then.
  struct Origin {
    std::string stage;
    std::string fingerprint;
  };
  [[nodiscard]] std::optional<Origin> origin_of(const std::string& name) const;
  [[nodiscard]] std::string present_fingerprint(const std::string& name,
                                                const Origin& origin) const;
  [[nodiscard]] std::optional<std::string> changed_user_file(const Json& summary) const;

  Path work_;
  Json summaries_;
  std::map<std::string, std::optional<StaleStage>> known_;
};

}  // namespace packmap
