#include "io/files/sound_bytes.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/string/replace.hpp>
#include <cmath>
#include <numeric>

#include "design/refusal.hpp"
#include "protocol/text.hpp"

namespace iird::io {
namespace {

constexpr int kMostChunks = 4096;

std::string forShell(const std::filesystem::path& path) {
  return "'" + boost::replace_all_copy(std::filesystem::absolute(path).string(), "'", "'\\''") + "'";
}

std::string littleEndian(std::int64_t number) {
  std::string bytes;
  for (int shift = 0; shift < 32; shift += 8)
    bytes += static_cast<char>(std::min<std::int64_t>(number, UINT32_MAX) >> shift);
  return bytes;
}

}  // namespace

bool standsForUnknown(double bytes) {
  return std::abs(bytes - 0x1p31) < 0x1p16 || std::abs(bytes - 0x1p32) < 0x1p16 ||
         std::abs(bytes - 0x7f000000) < 0x1p8;
}

SoundBytes::Descriptor::~Descriptor() {
  if (number >= 0) close(number);
}

SoundBytes::SoundBytes(std::filesystem::path path)
    : path_(std::move(path)), file_{open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)} {
  struct stat status {};
  if (file_.number < 0 || fstat(file_.number, &status) != 0)
    fail("cannot be read: " + std::generic_category().message(errno));
  if (!S_ISREG(status.st_mode)) fail("cannot be read: it is not a regular file");
  size_ = status.st_size;
  if (size_ == 0) fail("the file is empty");

  std::int64_t start = 0;
  if (const std::string tag = at(0, 10); tag.starts_with("ID3") && tag.size() == 10)
    start = 10 + std::accumulate(tag.begin() + 6, tag.end(), 0,
                                 [](int size, char byte) { return size << 7 | (byte & 0x7f); });
  if (at(4, 4) == "ftyp") failWithConversion("iird cannot read M4A, MP4 or MOV");
  if (at(0, 4) == "RIFF" && at(8, 4) == "WAVE") inspectChunks(false);
  if (at(0, 4) == "FORM" && at(8, 3) == "AIF") inspectChunks(true);
  if (at(start, 4) == "fLaC") inspectFlac(start);
  if (at(0, 4) == "OggS") inspectOgg();
  // Eleven set bits, and then a layer, which tells MP3 from AAC.
  const std::uint32_t header = wordAt(start, true);
  const bool isOther = std::ranges::any_of(std::array{"RIFF", "FORM", "fLaC", "OggS", "caff", "RF64"},
                                           [&](const char* magic) { return at(start, 4) == magic; });
  isMpeg_ = header >> 21U == 0x7ff ? (header >> 17U & 3U) != 0
                                   : !isOther && protocol::lowercase(path_.extension().string()) == ".mp3";
}

void SoundBytes::fail(std::string_view cause) const { refuse("{}: {}", path_.string(), cause); }

void SoundBytes::failWithConversion(std::string_view cause) const {
  const std::string stem = path_.stem().string() + (path_.extension() == ".wav" ? "-whole" : "");
  fail(fmt::format("{}; convert it with: ffmpeg -i {} {}", cause, forShell(path_),
                   forShell(path_.parent_path() / (stem + ".wav"))));
}

std::int64_t SoundBytes::read(std::int64_t offset, void* bytes, std::int64_t count) const {
  const std::int64_t got = std::max<std::int64_t>(pread(file_.number, bytes, count, offset), 0);
  for (const auto& [place, mended] : mends_) {
    for (std::int64_t index = std::max(place, offset); index < std::min(place + std::ssize(mended), offset + got);
         ++index)
      static_cast<char*>(bytes)[index - offset] = mended[index - place];
  }
  return got;
}

std::string SoundBytes::at(std::int64_t offset, std::int64_t count) const {
  std::string bytes(count, '\0');
  bytes.resize(read(offset, bytes.data(), count));
  return bytes;
}

std::uint32_t SoundBytes::wordAt(std::int64_t offset, bool bigEndian) const {
  std::string bytes = at(offset, 4);
  if (!bigEndian) std::ranges::reverse(bytes);
  return std::accumulate(bytes.begin(), bytes.end(), 0U,
                         [](std::uint32_t word, unsigned char byte) { return word << 8U | byte; });
}

/// Whether what follows is a chunk, a tag or padding, and so no sound.
bool SoundBytes::onlyChunksFrom(std::int64_t offset, bool bigEndian) const {
  constexpr std::int64_t kMostPadding = 4096;
  const std::string name = at(offset, 4);
  if (size_ - offset <= kMostPadding || name.starts_with("ID3") || name.starts_with("TAG")) return true;
  const bool isName = std::ranges::all_of(name, [](char letter) { return letter >= ' ' && letter <= '~'; });
  return isName && offset + 8 + wordAt(offset + 4, bigEndian) <= size_ + 1;
}

/// A recorder that loses its power leaves the length that it last wrote, or none.
void SoundBytes::inspectChunks(bool isAiff) {
  std::int64_t chunk = 12;
  for (int count = 0; at(chunk, 4) != (isAiff ? "SSND" : "data"); ++count) {
    if (chunk >= size_ || count == kMostChunks) return;
    chunk += 8 + (std::int64_t{wordAt(chunk + 4, isAiff)} + 1) / 2 * 2;
  }
  const std::int64_t length = wordAt(chunk + 4, isAiff);
  const std::int64_t end = chunk + 8 + (length + 1) / 2 * 2;
  if (at(end, 4) == at(0, 4)) fail("it is several files joined end to end; join the originals with sox");
  // Some writers leave out the byte that pads an odd length.
  if (onlyChunksFrom(end, isAiff) || onlyChunksFrom(chunk + 8 + length, isAiff)) return;
  if (isAiff || size_ > UINT32_MAX) failWithConversion("it has more sound than its header says");
  mends_ = {{4, littleEndian(size_ - 8)}, {chunk + 4, littleEndian(size_ - chunk - 8)}};
}

void SoundBytes::inspectFlac(std::int64_t start) {
  const std::int64_t place = start + 21;  // of the 36 bits that count the frames
  const std::string first = at(place, 1);
  if (first.empty()) return;
  declaredFrames_ = std::int64_t{first[0] & 0x0f} << 32 | wordAt(place + 1, true);
  const std::uint32_t format = wordAt(start + 18, true);
  const std::int64_t frameBytes = std::int64_t{(format >> 9U & 7U) + 1} * (((format >> 4U & 31U) + 8) / 8);
  if (standsForUnknown(static_cast<double>(declaredFrames_ * frameBytes))) declaredFrames_ = 0;
  flacStart_ = start;
  mends_ = {{place, static_cast<char>(first[0] & 0xf0) + littleEndian(0)}};
}

bool SoundBytes::hasFlacNear(std::int64_t offset) const {
  constexpr std::int64_t kReadAhead = 1 << 18;
  const std::string bytes = at(std::max(offset - kReadAhead, flacStart_ + 1), 2 * kReadAhead);
  using std::operator""sv;
  return bytes.find("fLaC\0\0\0\x22"sv) != std::string::npos ||
         bytes.find("fLaC\x80\0\0\x22"sv) != std::string::npos;
}

/// libsndfile would play only the first of several streams. Of a long file, only the start and the end are looked
/// at.
void SoundBytes::inspectOgg() const {
  constexpr std::int64_t kHeader = 27;
  constexpr std::int64_t kLongestPage = 65307;
  constexpr int kEndsStream = 4;
  const std::int64_t tail = std::max<std::int64_t>(size_ - kLongestPage, 0);
  const std::size_t last = at(tail, kLongestPage).rfind(std::string_view("OggS\0", 5));
  bool chained = last != std::string::npos && tail + static_cast<std::int64_t>(last) + kHeader <= size_ &&
                 wordAt(tail + static_cast<std::int64_t>(last) + 14, false) != wordAt(14, false);
  std::int64_t page = 0;
  for (int count = 0; count < kMostChunks && !chained; ++count) {
    const std::string header = at(page, kHeader + 255);
    if (std::ssize(header) < kHeader || !header.starts_with("OggS")) break;
    const std::string lengths = header.substr(kHeader, static_cast<unsigned char>(header[kHeader - 1]));
    page = std::accumulate(lengths.begin(), lengths.end(), page + kHeader,
                           [](std::int64_t sum, unsigned char length) { return sum + 1 + length; });
    chained = (header[5] & kEndsStream) != 0 && at(page, 4) == "OggS";
  }
  if (chained) failWithConversion("it has several Ogg streams, of which iird would play only the first");
}

}  // namespace iird::io
