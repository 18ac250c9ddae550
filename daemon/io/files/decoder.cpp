#include "io/files/decoder.hpp"

#include <fmt/format.h>
#include <sndfile.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <numeric>

#include "protocol/text.hpp"

namespace iird::io {
namespace {

constexpr int kMpegFormat = 0x230000;  // older headers lack its name

/// libsndfile shortens a cut-off file in silence, and tells only its log.
bool isCutOff(SNDFILE* file) {
  std::array<char, 8192> log{};
  sf_command(file, SFC_GET_LOG_INFO, log.data(), log.size());
  for (const std::string_view line : protocol::split(log.data(), "\n")) {
    if (line.find("lacks an end-of-stream") != std::string_view::npos) return true;
    const std::string_view entry = protocol::trimmed(line);
    const auto parts = protocol::split(entry, "(should be");
    if (parts.size() != 2 || !(entry.starts_with("data :") || entry.starts_with("SSND :"))) continue;
    const double declared = protocol::parseNumber(parts[0].substr(6)).value_or(0);
    const double present = protocol::parseNumber(parts[1].substr(0, parts[1].find(')'))).value_or(0);
    if (declared > present + 1 && !standsForUnknown(declared)) return true;
  }
  return false;
}

/// For each channel of a WAV file, the one that holds it in Vorbis and Opus. Empty where the two agree.
std::vector<int> vorbisOrder(int channels) {
  switch (channels) {
    case 3: return {0, 2, 1};
    case 5: return {0, 2, 1, 3, 4};
    case 6: return {0, 2, 1, 5, 3, 4};
    case 7: return {0, 2, 1, 6, 5, 3, 4};
    case 8: return {0, 2, 1, 7, 5, 6, 3, 4};
    default: return {};
  }
}

/// The same for a file that names its speakers, as CAF and AIFF may.
std::vector<int> namedOrder(SNDFILE* file, int channels) {
  constexpr std::array kWavOrder{SF_CHANNEL_MAP_LEFT,
                                 SF_CHANNEL_MAP_FRONT_LEFT,
                                 SF_CHANNEL_MAP_RIGHT,
                                 SF_CHANNEL_MAP_FRONT_RIGHT,
                                 SF_CHANNEL_MAP_CENTER,
                                 SF_CHANNEL_MAP_FRONT_CENTER,
                                 SF_CHANNEL_MAP_LFE,
                                 SF_CHANNEL_MAP_REAR_LEFT,
                                 SF_CHANNEL_MAP_REAR_RIGHT,
                                 SF_CHANNEL_MAP_FRONT_LEFT_OF_CENTER,
                                 SF_CHANNEL_MAP_FRONT_RIGHT_OF_CENTER,
                                 SF_CHANNEL_MAP_REAR_CENTER,
                                 SF_CHANNEL_MAP_SIDE_LEFT,
                                 SF_CHANNEL_MAP_SIDE_RIGHT};
  std::vector<int> places(channels);
  if (sf_command(file, SFC_GET_CHANNEL_MAP_INFO, places.data(), channels * sizeof(int)) != SF_TRUE) return {};
  for (int& place : places) place = static_cast<int>(std::ranges::find(kWavOrder, place) - kWavOrder.begin());
  if (std::ranges::is_sorted(places) || std::ranges::max(places) == std::ssize(kWavOrder)) return {};
  std::vector<int> order(channels);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int first, int second) { return places[first] < places[second]; });
  return order;
}

class SndfileDecoder : public Decoder {
 public:
  explicit SndfileDecoder(const SoundBytes& bytes) : bytes_(bytes) {
    SF_VIRTUAL_IO access{
        [](void* self) -> sf_count_t { return static_cast<SndfileDecoder*>(self)->bytes_.size(); },
        [](sf_count_t offset, int whence, void* self) {
          return static_cast<SndfileDecoder*>(self)->moveOffset(offset, whence);
        },
        [](void* to, sf_count_t count, void* self) { return static_cast<SndfileDecoder*>(self)->take(to, count); },
        nullptr, [](void* self) { return static_cast<SndfileDecoder*>(self)->offset_; }};
    static std::mutex lastError;  // libsndfile has one for all threads
    const std::scoped_lock lock(lastError);
    SF_INFO info{};
    file_.reset(sf_open_virtual(&access, SFM_READ, &info, this));
    if (!file_)
      bytes.failWithConversion(
          fmt::format("it is not a sound file that can be read, or it is cut off ({})", sf_strerror(nullptr)));
    container = info.format & SF_FORMAT_TYPEMASK;
    rate = info.samplerate;
    channels = info.channels;
    if (container == kMpegFormat) return;
    if (container != SF_FORMAT_FLAC) knownFrames = info.frames;
    if (isCutOff(file_.get()) || knownFrames == SF_COUNT_MAX)
      bytes.fail("the file is cut off: it has less sound than its header says");
    order_ = container == SF_FORMAT_OGG ? vorbisOrder(channels) : namedOrder(file_.get(), channels);
  }

  std::int64_t read(float* samples, std::int64_t frames) override {
    if (isPastTheEnd_) return 0;
    const std::int64_t got = sf_readf_float(file_.get(), samples, frames);
    position_ += got;
    if (const std::int64_t declared = std::max(knownFrames, bytes_.declaredFrames());
        got < frames && position_ < declared)
      bytes_.fail(fmt::format("the file is cut off or damaged after {} of its {} frames", position_, declared));
    if (got < frames && container == SF_FORMAT_FLAC && bytes_.hasFlacNear(offset_))
      bytes_.fail("it is several files joined end to end; join the originals with sox");
    std::vector<float> frame(order_.size());
    for (float* at = samples; !order_.empty() && at < samples + got * channels; at += channels) {
      std::ranges::transform(order_, frame.begin(), [at](int channel) { return at[channel]; });
      std::ranges::copy(frame, at);
    }
    return got;
  }

  void seek(std::int64_t frame) override {
    position_ = frame;
    isPastTheEnd_ = sf_seek(file_.get(), frame, SEEK_SET) != frame;
  }

  int container = 0;

 private:
  sf_count_t moveOffset(sf_count_t offset, int whence) {
    return offset_ = offset + (whence == SEEK_SET ? 0 : whence == SEEK_CUR ? offset_ : bytes_.size());
  }

  sf_count_t take(void* to, sf_count_t count) {
    const sf_count_t got = bytes_.read(offset_, to, count);
    offset_ += got;
    return got;
  }

  const SoundBytes& bytes_;
  sf_count_t offset_ = 0;
  std::int64_t position_ = 0;
  bool isPastTheEnd_ = false;
  std::vector<int> order_;
  std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> file_{nullptr, sf_close};
};

}  // namespace

std::unique_ptr<Decoder> makeDecoder(const SoundBytes& bytes) {
  if (bytes.isMpeg()) return makeMpegDecoder(bytes);
  auto decoder = std::make_unique<SndfileDecoder>(bytes);
  if (decoder->container == kMpegFormat) return makeMpegDecoder(bytes);
  return decoder;
}

}  // namespace iird::io
