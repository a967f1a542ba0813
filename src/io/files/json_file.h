#pragma once

#include <nlohmann/json.hpp>

#include "io/files/files.h"

namespace packmap {

using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8, as a topic or a path may have, are replaced.
inline std::string format_json(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

inline void write_json(const Path& path, const Json& json) { write_file(path, format_json(json)); }

/// Reads one of our own files and checks its `format`.
inline Json read_json(const Path& path, int newest_format) {
  Json json = Json::parse(read_file(path), nullptr, false);
  if (!json.is_object() || !json.contains("format") || !json["format"].is_number_integer()) {
    throw InputError(path.string() + ": the file is damaged; run the stage that wrote it again");
  }
  check_format_version(path, json["format"].get<int64_t>(), newest_format);
  return json;
}

}  // namespace packmap
