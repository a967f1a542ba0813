#pragma once

#include <cstdio>
#include <filesystem>
#include <functional>
#include <memory>

#include "io/files/bytes.h"

// Plain files. Every failure is an InputError that names the file and the cause.

namespace packmap {

using Path = std::filesystem::path;

struct FileCloser {
  void operator()(std::FILE* file) const { std::fclose(file); }
};

/// Several threads may read at once.
class InputFile {
 public:
  /// `shown_as` names a temporary copy after its original.
  explicit InputFile(Path path, Path shown_as = {});

  [[nodiscard]] const Path& path() const { return path_; }
  [[nodiscard]] uint64_t size() const { return size_; }

  /// Fills `buffer`. Throws MalformedBytes, without allocating, if the file is too short.
  Bytes read(uint64_t offset, uint64_t count, std::string& buffer) const;

 private:
  Path path_;
  std::unique_ptr<std::FILE, FileCloser> file_;
  uint64_t size_ = 0;
};

class OutputFile {
 public:
  explicit OutputFile(Path path);

  void write(Bytes bytes);
  /// Replaces bytes that were written before.
  void overwrite(uint64_t offset, Bytes bytes);
  /// Must be called: only this tells whether the last bytes fitted on the disk.
  void close();

  [[nodiscard]] uint64_t size() const { return size_; }

 private:
  [[noreturn]] void fail() const;

  Path path_;
  std::unique_ptr<std::FILE, FileCloser> file_;
  uint64_t size_ = 0;
};

/// A new folder, which goes away with this object.
class TemporaryFolder {
 public:
  TemporaryFolder();
  ~TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  Path operator/(const Path& name) const { return path_ / name; }

 private:
  Path path_;
};

std::string read_file(const Path& path);
void write_file(const Path& path, Bytes bytes);

/// Makes a file or folder under another name and then moves it into place, so that jobs which run
/// side by side never see half of it.
void make_atomically(const Path& target, const std::function<void(const Path&)>& make);

uint64_t checksum(Bytes bytes);

/// A hash of a file's content, or of the names and contents of all files in a folder.
std::string fingerprint(const Path& path);

/// Refuses a file of one of our own formats that a later packmap wrote.
void check_format_version(const Path& path, int64_t found, int64_t newest_known);

/// A binary file of ours: a line that names its kind and version, a checksum, and the content.
struct BinaryFormat {
  std::string_view kind;
  int version = 1;

  void write(const Path& path, Bytes content) const;
  [[nodiscard]] std::string read(const Path& path) const;
};

}  // namespace packmap
