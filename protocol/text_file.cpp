#include "protocol/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "protocol/text.hpp"

namespace iird::protocol {
namespace {

std::string convert(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw std::runtime_error(fmt::format("this system cannot read {}; save the file as UTF-8", encoding));
  }
  std::string text(bytes.size() * 3, '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t inLeft = bytes.size();
  std::size_t outLeft = text.size();
  iconv(converter, &in, &inLeft, &out, &outLeft);
  iconv_close(converter);
  if (inLeft > 0)
    throw std::runtime_error(fmt::format("it is neither UTF-8 nor valid {}; save it as UTF-8", encoding));
  text.resize(text.size() - outLeft);
  return text;
}

/// Without a byte-order mark, wide encodings show in the zeros around the first letter.
const char* wideEncodingOf(std::string_view bytes) {
  if (bytes.size() >= 4 && bytes.substr(2, 2) == std::string_view("\0\0", 2) && bytes[0] != 0) return "UTF-32LE";
  if (bytes.starts_with(std::string_view("\0\0\xfe\xff", 4))) return "UTF-32BE";
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xff\xfe") || (bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || (bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  return nullptr;
}

int firstLineThatIsNotUtf8(std::string_view text) {
  for (std::size_t at = 0; at < text.size(); at += characterLength(text.substr(at))) {
    if (characterLength(text.substr(at)) == 0)
      return 1 + static_cast<int>(std::ranges::count(text.substr(0, at), '\n'));
  }
  return 0;
}

/// Text that is not UTF-8 stays as it is.
std::string composed(const std::string& text) {
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> result(
      utf8proc_NFC(reinterpret_cast<const utf8proc_uint8_t*>(text.c_str())), std::free);
  return result ? reinterpret_cast<const char*>(result.get()) : text;
}

std::filesystem::path entryLike(const std::filesystem::path& folder, const std::string& name) {
  constexpr int kMostEntries = 100000;
  std::error_code error;
  const bool isAscii = std::ranges::all_of(name, [](unsigned char byte) { return byte < 0x80; });
  if (isAscii || std::filesystem::exists(folder / name, error)) return name;
  const std::string wanted = composed(name);
  std::filesystem::directory_iterator entry(folder.empty() ? "." : folder, error);
  for (int count = 0; !error && entry != std::filesystem::directory_iterator() && count < kMostEntries; ++count) {
    if (composed(entry->path().filename().string()) == wanted) return entry->path().filename();
    entry.increment(error);
  }
  return name;
}

}  // namespace

std::filesystem::path asStored(const std::filesystem::path& path) {
  std::filesystem::path stored;
  for (const std::filesystem::path& part : path) stored /= entryLike(stored, part.string());
  return stored;
}

std::string readFile(const std::filesystem::path& path, std::size_t limit) {
  const auto fail = [&](const std::string& cause) {
    return std::runtime_error(fmt::format("{}: cannot be read: {}", path.string(), cause));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(asStored(path).c_str(), "rb"), std::fclose);
  if (!file) throw fail(std::generic_category().message(errno));
  std::string bytes;
  std::array<char, 16384> block{};
  while (const std::size_t size = std::fread(block.data(), 1, block.size(), file.get())) {
    bytes.append(block.data(), size);
    if (bytes.size() > limit) throw fail(fmt::format("it is larger than the limit of {} KiB", limit / 1024));
  }
  if (std::ferror(file.get()) != 0) throw fail(std::generic_category().message(errno));
  return bytes;
}

DecodedText decodeText(std::string_view bytes, StrayBytes stray) {
  DecodedText decoded;
  std::string utf8(bytes);
  if (const char* wide = wideEncodingOf(bytes)) {
    utf8 = convert(utf8, wide);
  } else {
    decoded.guessedLine = firstLineThatIsNotUtf8(bytes);
    const auto isStray = [](char byte) {
      return std::string_view("\x81\x8d\x8f\x90\x9d").find(byte) != std::string_view::npos;
    };
    if (decoded.guessedLine > 0 && stray == StrayBytes::Replace) std::ranges::replace_if(utf8, isStray, '?');
    if (decoded.guessedLine > 0) utf8 = convert(utf8, "CP1252");
  }
  if (utf8.find('\0') != std::string::npos) throw std::runtime_error("it is not a text file");
  constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
  std::string_view rest = utf8;
  while (rest.starts_with(kByteOrderMark)) rest.remove_prefix(kByteOrderMark.size());
  if (rest.ends_with('\x1a')) rest.remove_suffix(1);  // the end-of-file mark of DOS
  for (std::size_t at = 0; at < rest.size(); ++at) {
    if (rest[at] != '\r') {
      decoded.text += rest[at];
    } else if (at + 1 == rest.size() || rest[at + 1] != '\n') {
      decoded.text += '\n';
    }
  }
  return decoded;
}

}  // namespace iird::protocol
