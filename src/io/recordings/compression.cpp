#include "io/recordings/compression.h"

#include <bzlib.h>
#include <lz4frame.h>
#include <zlib.h>
#include <zstd.h>

#include <array>
#include <memory>

#include "io/files/size_limits.h"

namespace packmap {
namespace {

using Step = Decompressor::Step;

[[noreturn]] void fail_codec(std::string_view codec) {
  throw MalformedBytes(fmt::format("the {} data is damaged", codec));
}

Step copy_step(Bytes input, std::span<char> output) {
  const size_t count = input.copy(output.data(), output.size());
  return {count, count, true};
}

Decompressor::Codec bzip2_codec() {
  const std::shared_ptr<bz_stream> stream(new bz_stream{}, [](bz_stream* done) {
    BZ2_bzDecompressEnd(done);
    delete done;
  });
  return [stream](Bytes input, std::span<char> output) {
    // A file may hold several streams, and each needs a fresh start.
    if (stream->state == nullptr) BZ2_bzDecompressInit(stream.get(), 0, 0);
    stream->next_in = const_cast<char*>(input.data());
    stream->avail_in = static_cast<unsigned>(input.size());
    stream->next_out = output.data();
    stream->avail_out = static_cast<unsigned>(output.size());
    const int status = BZ2_bzDecompress(stream.get());
    if (status != BZ_OK && status != BZ_STREAM_END) fail_codec("bz2");
    if (status == BZ_STREAM_END) BZ2_bzDecompressEnd(stream.get());
    return Step{input.size() - stream->avail_in, output.size() - stream->avail_out,
                status == BZ_STREAM_END};
  };
}

Decompressor::Codec gzip_codec() {
  const std::shared_ptr<z_stream> stream(new z_stream{}, [](z_stream* done) {
    inflateEnd(done);
    delete done;
  });
  constexpr int kExpectGzipHeader = 16;
  inflateInit2(stream.get(), MAX_WBITS + kExpectGzipHeader);
  return [stream](Bytes input, std::span<char> output) {
    stream->next_in = reinterpret_cast<Bytef*>(const_cast<char*>(input.data()));
    stream->avail_in = static_cast<unsigned>(input.size());
    stream->next_out = reinterpret_cast<Bytef*>(output.data());
    stream->avail_out = static_cast<unsigned>(output.size());
    const int status = inflate(stream.get(), Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) fail_codec("gzip");
    if (status == Z_STREAM_END) inflateReset(stream.get());
    return Step{input.size() - stream->avail_in, output.size() - stream->avail_out,
                status == Z_STREAM_END};
  };
}

Decompressor::Codec lz4_codec() {
  LZ4F_dctx* made = nullptr;
  LZ4F_createDecompressionContext(&made, LZ4F_VERSION);
  const std::shared_ptr<LZ4F_dctx> context(made, LZ4F_freeDecompressionContext);
  return [context](Bytes input, std::span<char> output) {
    Step step{input.size(), output.size()};
    const size_t hint = LZ4F_decompress(context.get(), output.data(), &step.produced, input.data(),
                                        &step.consumed, nullptr);
    if (LZ4F_isError(hint) != 0) fail_codec("lz4");
    step.at_end = hint == 0;
    return step;
  };
}

Decompressor::Codec zstd_codec() {
  const std::shared_ptr<ZSTD_DCtx> context(ZSTD_createDCtx(), ZSTD_freeDCtx);
  return [context](Bytes input, std::span<char> output) {
    ZSTD_inBuffer from{input.data(), input.size(), 0};
    ZSTD_outBuffer to{output.data(), output.size(), 0};
    const size_t hint = ZSTD_decompressStream(context.get(), &to, &from);
    if (ZSTD_isError(hint) != 0) fail_codec("zstd");
    return Step{from.pos, to.pos, hint == 0};
  };
}

Decompressor::Codec codec_for(Compression compression) {
  switch (compression) {
    case Compression::kBzip2:
      return bzip2_codec();
    case Compression::kLz4:
      return lz4_codec();
    case Compression::kZstd:
      return zstd_codec();
    case Compression::kGzip:
      return gzip_codec();
    case Compression::kNone:
      break;
  }
  return copy_step;
}

}  // namespace

Compression compression_named(std::string_view name) {
  if (name.empty() || name == "none") return Compression::kNone;
  if (name == "bz2") return Compression::kBzip2;
  if (name == "lz4") return Compression::kLz4;
  if (name == "zstd") return Compression::kZstd;
  throw MalformedBytes("the compression is none of bz2, lz4 and zstd");
}

Compression compression_of(Bytes start) {
  if (start.starts_with("BZh")) return Compression::kBzip2;
  if (start.starts_with("\x04\x22\x4D\x18")) return Compression::kLz4;
  if (start.starts_with("\x28\xB5\x2F\xFD")) return Compression::kZstd;
  if (start.starts_with("\x1F\x8B")) return Compression::kGzip;
  return Compression::kNone;
}

Decompressor::Decompressor(Compression compression) : codec_(codec_for(compression)) {}

void Decompressor::feed(Bytes input, const Output& output) {
  std::array<char, size_t{1} << 16> chunk;
  for (bool more = !input.empty(); more;) {
    const Step step = codec_(input, chunk);
    input.remove_prefix(step.consumed);
    at_end_ = step.at_end;
    output(Bytes(chunk.data(), step.produced));
    if (!input.empty() && step.consumed + step.produced == 0) fail_codec("compressed");
    more = !input.empty() || (step.produced == chunk.size() && !at_end_);
  }
}

Bytes unpack_chunk(Compression compression, Bytes packed, uint64_t size, bool is_cut_off,
                   std::string& buffer) {
  kChunkLimit.check(size);
  if (compression == Compression::kNone) return packed;
  buffer.clear();
  Decompressor(compression).feed(packed, [&](Bytes chunk) {
    if (!is_cut_off && buffer.size() + chunk.size() > size) fail_codec("compressed");
    kChunkLimit.check(buffer.size() + chunk.size());
    buffer += chunk;
  });
  if (!is_cut_off && buffer.size() != size) fail_codec("compressed");
  return buffer;
}

}  // namespace packmap
