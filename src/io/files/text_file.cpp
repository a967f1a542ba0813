#include "io/files/text_file.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <optional>

#include "io/files/size_limits.h"

namespace packmap {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> converted(Bytes raw, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) return std::nullopt;
  std::string input(raw);
  std::string output(3 * raw.size(), '\0');
  char* from = input.data();
  char* to = output.data();
  size_t input_left = input.size();
  size_t output_left = output.size();
  iconv(converter, &from, &input_left, &to, &output_left);
  iconv_close(converter);
  if (input_left != 0) return std::nullopt;
  output.resize(output.size() - output_left);
  return output;
}

/// Wide text shows by its byte-order mark, or by the zero bytes of its first letter.
const char* likely_encoding(Bytes raw) {
  if (raw.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (raw.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (raw.starts_with("\xFF\xFE") || (raw.size() > 1 && raw[1] == 0)) return "UTF-16LE";
  if (raw.starts_with("\xFE\xFF") || raw.starts_with('\0')) return "UTF-16BE";
  return "UTF-8";
}

struct Respelling {
  Bytes typed;
  Bytes plain;
};

constexpr std::array<Respelling, 12> kRespellings = {{{"\r\r\n", "\n"},
                                                      {"\r\n", "\n"},
                                                      {"\r", "\n"},
                                                      {"\x1A", ""},
                                                      {"\uFEFF", ""},
                                                      {"\u200B", ""},
                                                      {"\u00A0", " "},
                                                      {"\u2212", "-"},
                                                      {"\u201C", "\""},
                                                      {"\u201D", "\""},
                                                      {"\u2018", "'"},
                                                      {"\u2019", "'"}}};

bool is_plain(char letter) {
  return static_cast<unsigned char>(letter) < 0x80 && letter != '\r' && letter != '\x1A';
}

/// Without an early exit, the loop takes many letters at a step.
bool is_all_plain(Bytes text) {
  uint8_t has_other = 0;
  for (const char letter : text)
    has_other |= static_cast<uint8_t>(static_cast<int8_t>(letter) <= 0) |
                 static_cast<uint8_t>(letter == '\r') | static_cast<uint8_t>(letter == '\x1A');
  return has_other == 0;
}

std::string respelled(Bytes text) {
  std::string plain;
  while (!text.empty()) {
    const auto* const match =
        is_plain(text[0]) ? kRespellings.end()
                          : std::ranges::find_if(kRespellings, [&](const Respelling& respelling) {
                              return text.starts_with(respelling.typed);
                            });
    const bool found = match != kRespellings.end();
    plain += found ? match->plain : text.substr(0, 1);
    text.remove_prefix(found ? match->typed.size() : 1);
  }
  return plain;
}

}  // namespace

std::string decode_text(Bytes raw) {
  if (is_all_plain(raw)) return std::string(raw);
  for (const char* encoding : {likely_encoding(raw), "WINDOWS-1252", "ISO-8859-1"}) {
    if (const auto text = converted(raw, encoding)) return respelled(*text);
  }
  return respelled(raw);
}

std::string read_text(const Path& path, uint64_t largest) {
  SizeLimit{path.string() + ": a file", "bytes", largest}.check(InputFile(path).size());
  return decode_text(read_file(path));
}

void for_each_line(const InputFile& file, uint64_t offset,
                   const std::function<void(Bytes)>& visit) {
  std::string block;
  while (offset < file.size()) {
    Bytes rest = file.read(offset, std::min(kLineLimit.most + 1, file.size() - offset), block);
    // The line that the block cuts is read again with the next.
    if (offset + rest.size() < file.size()) rest = rest.substr(0, rest.rfind('\n') + 1);
    if (rest.empty()) kLineLimit.check(block.size());
    offset += rest.size();
    while (!rest.empty()) visit(take_line(rest));
  }
}

Bytes take_line(Bytes& rest) {
  const Bytes line = rest.substr(0, rest.find('\n'));
  rest.remove_prefix(std::min(rest.size(), line.size() + 1));
  return line;
}

}  // namespace packmap
