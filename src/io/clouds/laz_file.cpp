#include "io/clouds/laz_file.h"

#include <dlfcn.h>
#include <fmt/format.h>
#include <cstdlib>
#include "io/clouds/record_writers.h"

namespace packmap {
namespace {

void* load_laszip() {
  std::vector<std::string> names{"liblaszip.so.8", "liblaszip.so"};
  if (const char* const prefix = secure_getenv("CONDA_PREFIX"))
    names.push_back(std::string(prefix) + "/lib/liblaszip.so");
  if (const char* const named = secure_getenv("PACKMAP_LASZIP")) names = {named};
  for (const std::string& name : names) {
    if (void* const library = dlopen(name.c_str(), RTLD_NOW | RTLD_LOCAL)) return library;
    // One from conda-forge may need a newer C++ library than the one that is loaded.
    if (void* const library = dlmopen(LM_ID_NEWLM, name.c_str(), RTLD_NOW)) return library;
  }
  return nullptr;
}

void* laszip_library() {
  static void* const kLibrary = load_laszip();
  return kLibrary;
}

/// One of LASzip's readers or writers, for one file.
class LaszipHandle {
 public:
  explicit LaszipHandle(Path file) : file_(std::move(file)) {
    check(function<void**>("laszip_create")(&handle_));
  }
  ~LaszipHandle() {
    for (const Function<void*> end : endings_) end(handle_);
  }
  LaszipHandle(const LaszipHandle&) = delete;
  LaszipHandle& operator=(const LaszipHandle&) = delete;

  /// The library's function of that name, on this handle. It throws if the library reports a
  /// failure.
  template <class... Arguments>
  [[nodiscard]] auto bound(const char* name) const {
    return [this, target = function<void*, Arguments...>(name)](Arguments... arguments) {
      check(target(handle_, arguments...));
    };
  }

  template <class... Arguments>
  void call(const char* name, Arguments... arguments) const {
    bound<Arguments...>(name)(arguments...);
  }

 private:
  template <class... Arguments>
  using Function = int32_t (*)(Arguments...);

  template <class... Arguments>
  [[nodiscard]] Function<Arguments...> function(const char* name) const {
    void* const symbol = dlsym(laszip_library(), name);
    if (symbol == nullptr)
      throw InputError(
          fmt::format("{}: this LASzip has no {}; version 3 is needed", file_.string(), name));
    return reinterpret_cast<Function<Arguments...>>(symbol);
  }

  void check(int32_t status) const {
    if (status == 0) return;
    char* message = nullptr;
    function<void*, char**>("laszip_get_error")(handle_, &message);
    throw InputError(fmt::format("{}: LASzip says: {}", file_.string(),
                                 message != nullptr ? message : "it failed"));
  }

  Path file_;
  /// Only a closed handle can be destroyed. Closing what is not open does no harm.
  std::array<Function<void*>, 3> endings_{function<void*>("laszip_close_reader"),
                                          function<void*>("laszip_close_writer"),
                                          function<void*>("laszip_destroy")};
  void* handle_ = nullptr;
};

class LazWriter : public PointWriter {
 public:
  LazWriter(const Path& path, const CloudFileOptions& options)
      : path_(path),
        plain_path_(Path(path).concat(".las")),
        plain_(open_las(plain_path_, options)) {}
  ~LazWriter() override {
    std::error_code ignored;
    remove(plain_path_, ignored);
  }
  LazWriter(const LazWriter&) = delete;
  LazWriter& operator=(const LazWriter&) = delete;

  void write(std::span<const CloudPoint> points) override { plain_->write(points); }
  void close() override {
    plain_->close();
    convert_las(plain_path_, path_, count(), LasPacking::kCompressed);
  }
  [[nodiscard]] size_t count() const override { return plain_->count(); }

 private:
  Path path_;
  Path plain_path_;
  std::unique_ptr<PointWriter> plain_;
};

}  // namespace

void require_laszip(const Path& name) {
  if (laszip_library() != nullptr) return;
  throw InputError(name.string() +
                   ": LAZ needs the library LASzip, which was not found. Install liblaszip8 on "
                   "Debian 13, or get it with 'micromamba create -p DIR -c conda-forge laszip' and "
                   "set PACKMAP_LASZIP to DIR/lib/liblaszip.so. A .las file needs nothing");
}

void convert_las(const Path& from, const Path& to, uint64_t count, LasPacking packing) {
  require_laszip(from);
  const LaszipHandle reader(from);
  const LaszipHandle writer(to);
  int is_compressed = 0;
  void* header = nullptr;
  void* point = nullptr;
  reader.call("laszip_open_reader", from.c_str(), &is_compressed);
  reader.call("laszip_get_header_pointer", &header);
  reader.call("laszip_get_point_pointer", &point);
  writer.call("laszip_set_header", header);
  writer.call("laszip_preserve_generating_software", 1);
  writer.call("laszip_request_native_extension", 1);
  writer.call("laszip_open_writer", to.c_str(), packing == LasPacking::kCompressed ? 1 : 0);
  const auto read = reader.bound<>("laszip_read_point");
  const auto take = writer.bound<void*>("laszip_set_point");
  const auto write = writer.bound<>("laszip_write_point");
  for (uint64_t i = 0; i < count; ++i) {
    read();
    take(point);
    write();
  }
  writer.call("laszip_close_writer");
  reader.call("laszip_close_reader");
}

std::unique_ptr<PointWriter> open_laz(const Path& path, const CloudFileOptions& options) {
  return std::make_unique<LazWriter>(path, options);
}

}  // namespace packmap
