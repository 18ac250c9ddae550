#include "io/files/sound_writer.hpp"

#include "design/refusal.hpp"
#include "protocol/text.hpp"

namespace iird::io {
namespace {

namespace fs = std::filesystem;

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
