#include "io/files/sound_file.hpp"

#include <array>
#include <cstdio>

#include "design/refusal.hpp"
#include "model/limits.hpp"
#include "protocol/text.hpp"

namespace iird::io {
namespace {

namespace fs = std::filesystem;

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
    // A program that writes to a pipe cannot know the length, and declares one near 2 or 4 GiB.
    const bool unknown = std::abs(declared - 0x1p31) < 0x1p16 || std::abs(declared - 0x1p32) < 0x1p16 ||
                         std::abs(declared - 0x7f000000) < 0x1p8;
    if (declared > present + 1 && !unknown) return true;
  }
  return false;
}

SF_INFO formatFor(const fs::path& path, int rate, int channels, std::int64_t frames) {
  constexpr std::int64_t kLargestWav = 0xffff0000;
  const bool huge = frames * channels * 4 > kLargestWav;
  const std::string ending = protocol::lowercase(path.extension().string());
  SF_INFO info{};
  info.samplerate = rate;
  info.channels = channels;
  if (ending == ".wav") info.format = (huge ? SF_FORMAT_RF64 : SF_FORMAT_WAV) | SF_FORMAT_FLOAT;
  if ((ending == ".aiff" || ending == ".aif") && !huge) info.format = SF_FORMAT_AIFF | SF_FORMAT_FLOAT;
  if (ending == ".caf") info.format = SF_FORMAT_CAF | SF_FORMAT_FLOAT;
  if (ending == ".flac") info.format = SF_FORMAT_FLAC | SF_FORMAT_PCM_24;
  if (info.format == 0)
    refuse("{}: the result's name must end in .wav, .caf, .flac or, below 4 GiB, .aiff", path.string());
  if (sf_format_check(&info) == 0)
    refuse("{}: this format cannot hold {} channels at {} Hz; use .wav", path.string(), channels, rate);
  return info;
}

}  // namespace

SoundReader::SoundReader(const fs::path& path) : path_(path), file_(nullptr, sf_close) {
  std::error_code error;
  const auto size = fs::file_size(path, error);
  if (error)
    refuse("{}: cannot be read: {}", path.string(),
           error == std::errc::not_supported ? "it is not a regular file" : error.message());
  if (size == 0) refuse("{}: the file is empty", path.string());
  file_.reset(sf_open(fs::absolute(path).c_str(), SFM_READ, &info_));
  if (!file_)
    refuse("{}: it is not a sound file that can be read, or it is cut off: {}", path.string(),
           sf_strerror(nullptr));
  if (isCutOff(file_.get()) || info_.frames == SF_COUNT_MAX)
    refuse("{}: the file is cut off: it has less sound than its header says", path.string());
  if (info_.frames == 0) refuse("{}: the file is empty: it has a header and no sound", path.string());
  if (channels() > model::kMaxChannels)
    refuse("{}: it has {} channels; the limit is {}", path.string(), channels(), model::kMaxChannels);
  if (rate() < model::kLowestRate || rate() > model::kHighestRate) {
    refuse("{}: its rate of {} Hz is outside {} to {}", path.string(), rate(), model::kLowestRate,
           model::kHighestRate);
  }
}

std::int64_t SoundReader::read(float* samples, std::int64_t frames) {
  const std::int64_t wanted = std::min(frames, info_.frames - position_);
  const std::int64_t got = sf_readf_float(file_.get(), samples, wanted);
  position_ += got;
  // An MP3's length is only an estimate.
  constexpr int kMpeg = 0x230000;
  if (got < wanted && (info_.format & SF_FORMAT_TYPEMASK) != kMpeg) {
    refuse("{}: the file is cut off or damaged after {} of its {} frames", path_.string(), position_, info_.frames);
  }
  return got;
}

void SoundReader::rewind() {
  if (sf_seek(file_.get(), 0, SEEK_SET) != 0) refuse("{}: cannot go back to its start", path_.string());
  position_ = 0;
}

SoundWriter::SoundWriter(const fs::path& path, int rate, int channels, std::int64_t frames)
    : path_(path),
      info_(formatFor(path, rate, channels, frames)),
      target_(path),
      file_(sf_open_fd(target_.descriptor(), SFM_WRITE, &info_, SF_FALSE), sf_close) {
  if (!file_) refuse("{}: cannot be written: {}", path.string(), sf_strerror(nullptr));
  // A PEAK chunk has the time in it, and equal renders should be equal files.
  sf_command(file_.get(), SFC_SET_ADD_PEAK_CHUNK, nullptr, SF_FALSE);
  sf_command(file_.get(), SFC_SET_CLIPPING, nullptr, SF_TRUE);
}

void SoundWriter::write(const float* samples, std::int64_t frames) {
  if (sf_writef_float(file_.get(), samples, frames) != frames)
    refuse("{}: cannot be written: {}", path_.string(), sf_strerror(file_.get()));
}

void SoundWriter::commit() {
  if (const int error = sf_close(file_.release()))
    refuse("{}: cannot be written: {}", path_.string(), sf_error_number(error));
  target_.commit();
}

}  // namespace iird::io
