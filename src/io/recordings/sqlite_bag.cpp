#include "io/recordings/sqlite_bag.h"

#include <sqlite3.h>

#include <map>

#include "io/files/size_limits.h"
#include "io/recordings/damage_tracker.h"
#include "io/recordings/ros_messages.h"

namespace packmap {
namespace {

class Database {
 public:
  Database(const Path& path, bool may_write) {
    std::string uri = "file:";
    for (const char letter : absolute(path).string()) {
      uri += letter == '/' ? "/" : fmt::format("%{:02X}", static_cast<uint8_t>(letter));
    }
    sqlite3* opened = nullptr;
    sqlite3_open_v2((uri + (may_write ? "" : "?immutable=1")).c_str(), &opened,
                    SQLITE_OPEN_URI | (may_write ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY),
                    nullptr);
    handle_.reset(opened, sqlite3_close);
    sqlite3_limit(opened, SQLITE_LIMIT_LENGTH, static_cast<int>(kRecordLimit.most));
    // A view could compute rows without end.
    sqlite3_db_config(opened, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);
    // Only so does SQLite open a file that is shorter than its header says.
    sqlite3_db_config(opened, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, nullptr);
  }

  /// False if the query fails, at once or after some rows.
  bool for_rows(const std::string& query, const std::function<void(sqlite3_stmt*)>& visit) {
    sqlite3_stmt* prepared = nullptr;
    status_ = sqlite3_prepare_v2(handle_.get(), query.c_str(), -1, &prepared, nullptr);
    const std::shared_ptr<sqlite3_stmt> statement(prepared, sqlite3_finalize);
    while (prepared != nullptr && (status_ = sqlite3_step(prepared)) == SQLITE_ROW) visit(prepared);
    return status_ == SQLITE_DONE;
  }

  [[nodiscard]] int status() const { return status_; }

 private:
  std::shared_ptr<sqlite3> handle_;
  int status_ = SQLITE_OK;
};

Bytes column_bytes(sqlite3_stmt* row, int column) {
  const auto* const data = static_cast<const char*>(sqlite3_column_blob(row, column));
  return {data, static_cast<size_t>(sqlite3_column_bytes(row, column))};
}

std::map<int64_t, RosTopic> read_topics(Database& database, const Path& name, RecordingSink& sink) {
  std::map<int64_t, RosTopic> topics;
  const auto add = [&](sqlite3_stmt* row) {
    const RosTopic topic(
        std::string(column_bytes(row, 1)), std::string(column_bytes(row, 2)),
        column_bytes(row, 3) == "cdr" ? std::optional(Serialization::kCdr) : std::nullopt);
    sink.on_topic(topics.emplace(sqlite3_column_int64(row, 0), topic).first->second.topic());
  };
  if (!database.for_rows("SELECT id, name, type, serialization_format FROM topics", add)) {
    throw InputError(
        fmt::format("{}: this SQLite file is no ROS 2 bag, or its list of topics is damaged ({})",
                    name.string(), sqlite3_errstr(database.status())));
  }
  return topics;
}

void read_database(Database database, const Path& name, RecordingSink& sink,
                   const Progress& progress) {
  constexpr int kMaxSeeks = 200;
  const std::map<int64_t, RosTopic> topics = read_topics(database, name, sink);
  const auto total = static_cast<double>(exists(name) ? file_size(name) : 1);
  DamageTracker damage(name, sink);
  int64_t last_row = -1;
  double done = 0;
  int64_t skip = 0;
  const auto deliver = [&](sqlite3_stmt* row) {
    if (std::exchange(skip, 0) > 0)
      damage.skipped(static_cast<uint64_t>(done), "a page of the database is damaged");
    last_row = std::max(last_row, int64_t{sqlite3_column_int64(row, 0)});
    const auto topic = topics.find(sqlite3_column_int64(row, 1));
    if (topic == topics.end()) return;
    const Time arrival = time_from_count(sqlite3_column_int64(row, 2));
    damage.good_message(arrival);
    topic->second.deliver(arrival, column_bytes(row, 3), sink);
    progress.report((done += sqlite3_column_bytes(row, 3)) / total);
  };
  // Past a damaged page, rows farther and farther on are tried, until the end of a cut-off file.
  for (int seek = 0; seek < kMaxSeeks && skip < (int64_t{1} << 32) && last_row < (int64_t{1} << 60);
       ++seek) {
    const bool ended = database.for_rows(
        fmt::format("SELECT id, topic_id, timestamp, data FROM messages WHERE id > {} ORDER BY id",
                    last_row + skip),
        deliver);
    if (database.status() == SQLITE_TOOBIG) {
      throw InputError(fmt::format("{}: a message is over the limit of {} bytes", name.string(),
                                   kRecordLimit.most));
    }
    if (ended && skip == 0) return;
    if (ended) break;
    skip = 2 * skip + 1;
  }
  sink.on_incomplete(name.string() + ": the database is cut off; it was read as far as it goes");
}

}  // namespace

void read_sqlite_bag(const Path& location, const Path& shown_as, RecordingSink& sink,
                     const Progress& progress) {
  const Path journal = Path(location).concat("-wal");
  if (!exists(journal) || file_size(journal) == 0)
    return read_database({location, false}, shown_as, sink, progress);
  // A recorder that died left its last messages in the journal. Replaying it writes, so use a copy.
  const TemporaryFolder folder;
  copy_file(location, folder / "bag");
  copy_file(journal, folder / "bag-wal");
  for (const char* copy : {"bag", "bag-wal"})
    permissions(folder / copy, std::filesystem::perms::owner_all);
  read_database({folder / "bag", true}, shown_as, sink, progress);
}

}  // namespace packmap
