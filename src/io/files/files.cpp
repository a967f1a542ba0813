#include "io/files/files.h"

#include <fmt/format.h>
#include <unistd.h>
#include <xxhash.h>

#include <algorithm>
#include <cerrno>
#include <random>

#include "common/base/parallel.h"
#include "common/base/text.h"

namespace packmap {
namespace {

// Small enough to stay in the cache between reading and hashing.
constexpr size_t kFileBlockBytes = size_t{1} << 17;

std::string last_system_error() { return std::generic_category().message(errno); }

uint64_t hash_file(const Path& path, uint64_t seed) {
  constexpr uint64_t kTaskBytes = 32 * kFileBlockBytes;
  const InputFile file(path);
  std::vector<uint64_t> hashes(file.size() / kTaskBytes + 1);
  for_each_index(hashes.size(), [&](size_t task) {
    std::string buffer;
    for (uint64_t at = task * kTaskBytes; at < std::min(file.size(), (task + 1) * kTaskBytes);
         at += kFileBlockBytes) {
      const Bytes block = file.read(at, std::min(kFileBlockBytes, file.size() - at), buffer);
      hashes[task] = XXH3_64bits_withSeed(block.data(), block.size(), hashes[task]);
    }
  });
  return XXH3_64bits_withSeed(hashes.data(), hashes.size() * sizeof(uint64_t), seed);
}

}  // namespace

InputFile::InputFile(Path path, Path shown_as) : path_(std::move(path)) {
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path_, error);
  if (status.type() == std::filesystem::file_type::not_found) {
    throw InputError(fmt::format("{}: no such file", path_.string()));
  }
  if (!error && !is_regular_file(status)) {
    throw InputError(fmt::format("{}: this is not an ordinary file", path_.string()));
  }
  file_.reset(std::fopen(path_.c_str(), "rb"));
  if (!file_) {
    throw InputError(fmt::format("{}: cannot be read: {}", path_.string(), last_system_error()));
  }
  size_ = std::filesystem::file_size(path_);
  if (!shown_as.empty()) path_ = std::move(shown_as);
}

Bytes InputFile::read(uint64_t offset, uint64_t count, std::string& buffer) const {
  if (offset > size_ || count > size_ - offset) {
    throw MalformedBytes(fmt::format("a length of {} bytes, which the file cannot hold", count));
  }
  buffer.resize(count);
  for (uint64_t done = 0; done < count;) {
    const ssize_t got =
        pread(fileno(file_.get()), &buffer[done], count - done, static_cast<off_t>(offset + done));
    if (got <= 0) {
      throw InputError(fmt::format("{}: cannot be read at byte {}: {}", path_.string(),
                                   offset + done, got < 0 ? last_system_error() : "it shrank"));
    }
    done += static_cast<uint64_t>(got);
  }
  return buffer;
}

OutputFile::OutputFile(Path path) : path_(std::move(path)), file_(std::fopen(path_.c_str(), "wb")) {
  if (!file_) fail();
}

void OutputFile::fail() const {
  throw InputError(fmt::format("{}: cannot be written: {}", path_.string(), last_system_error()));
}

void OutputFile::write(Bytes bytes) {
  if (bytes.empty()) return;
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) fail();
  size_ += bytes.size();
}

void OutputFile::overwrite(uint64_t offset, Bytes bytes) {
  if (std::fflush(file_.get()) != 0 || pwrite(fileno(file_.get()), bytes.data(), bytes.size(),
                                              static_cast<off_t>(offset)) != std::ssize(bytes)) {
    fail();
  }
}

void OutputFile::close() {
  if (std::fclose(file_.release()) != 0) fail();
}

TemporaryFolder::TemporaryFolder() {
  std::string pattern = std::filesystem::temp_directory_path() / "packmap-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) {
    throw InputError(
        fmt::format("{}: cannot be made: {}; set TMPDIR", pattern, last_system_error()));
  }
  path_ = pattern;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  remove_all(path_, ignored);
}

std::string read_file(const Path& path) {
  const InputFile file(path);
  std::string content;
  file.read(0, file.size(), content);
  return content;
}

void write_file(const Path& path, Bytes bytes) {
  OutputFile file(path);
  file.write(bytes);
  file.close();
}

void make_atomically(const Path& target, const std::function<void(const Path&)>& make) {
  create_directories(absolute(target).parent_path());
  const Path draft = Path(target).concat(fmt::format(".{:08x}.part", std::random_device()()));
  std::error_code error;
  try {
    make(draft);
  } catch (...) {
    remove_all(draft, error);
    throw;
  }
  rename(draft, target, error);
  remove_all(draft);
  if (error && !exists(target)) throw InputError(target.string() + ": " + error.message());
}

uint64_t checksum(Bytes bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

std::string fingerprint(const Path& path) {
  if (!is_directory(path)) return fmt::format("{:016x}", hash_file(path, 0));
  std::vector<Path> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(path)) {
    if (entry.is_regular_file()) files.push_back(entry.path());
  }
  std::ranges::sort(files);
  uint64_t hash = 0;
  for (const Path& file : files) {
    hash = hash_file(file, hash ^ checksum(file.lexically_relative(path).string()));
  }
  return fmt::format("{:016x}", hash);
}

void check_format_version(const Path& path, int64_t found, int64_t newest_known) {
  if (found >= 1 && found <= newest_known) return;
  throw InputError(fmt::format(
      "{}: this is format {}, and this packmap reads up to format {}; use a newer packmap",
      path.string(), found, newest_known));
}

void BinaryFormat::write(const Path& path, Bytes content) const {
  OutputFile file(path);
  file.write(fmt::format("packmap {} {}\n", kind, version));
  file.write(ByteWriter().write(checksum(content)).bytes());
  file.write(content);
  file.close();
}

std::string BinaryFormat::read(const Path& path) const {
  std::string bytes = read_file(path);
  const std::string title = fmt::format("packmap {} ", kind);
  const size_t line_end = bytes.find('\n');
  if (bytes.starts_with(title) && line_end < title.size() + 6) {
    const Bytes stated = Bytes(bytes).substr(title.size(), line_end - title.size());
    check_format_version(path, std::llround(parse_number(stated).value_or(0)), version);
    ByteReader reader(Bytes(bytes).substr(line_end + 1));
    if (reader.remaining() >= sizeof(uint64_t)) {
      const auto expected = reader.read<uint64_t>();
      bytes.erase(0, bytes.size() - reader.remaining());
      if (checksum(bytes) == expected) return bytes;
    }
  }
  throw InputError(
      fmt::format("{}: the file is damaged; run the stage that wrote it again", path.string()));
}

}  // namespace packmap
