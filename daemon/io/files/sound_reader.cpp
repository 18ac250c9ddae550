#include "io/files/sound_reader.hpp"

#include <fmt/format.h>

#include "nodes/limits.hpp"

namespace iird::io {

SoundReader::SoundReader(const std::filesystem::path& path)
    : bytes_(path), decoder_(makeDecoder(bytes_)), rate_(decoder_->rate), channels_(decoder_->channels) {
  constexpr std::int64_t kLongestHeader = 16384;
  if (decoder_->knownFrames == 0 && bytes_.size() > kLongestHeader)
    bytes_.failWithConversion("its header gives no length");
  if (decoder_->knownFrames == 0) bytes_.fail("the file is empty: it has a header and no sound");
  if (channels() > kMaxChannels)
    bytes_.fail(fmt::format("it has {} channels; the limit is {}", channels(), kMaxChannels));
  if (rate() < kLowestRate || rate() > kHighestRate)
    bytes_.fail(fmt::format("its rate of {} Hz is outside {} to {}", rate(), kLowestRate, kHighestRate));
}

std::int64_t SoundReader::countFrames() const {
  constexpr std::int64_t kFramesAtOnce = 4096;
  if (decoder_->knownFrames >= 0) return decoder_->knownFrames;
  const std::unique_ptr<Decoder> counter = makeDecoder(bytes_);
  std::vector<float> samples(kFramesAtOnce * counter->channels);
  std::int64_t frames = 0;
  while (const std::int64_t got = counter->read(samples.data(), kFramesAtOnce)) frames += got;
  if (frames == 0) bytes_.fail("the file is empty: it has a header and no sound");
  return frames;
}

void SoundReader::rewind() {
  std::unique_ptr<Decoder> fresh = makeDecoder(bytes_);
  if (fresh->channels != channels() || fresh->rate != rate()) bytes_.fail("it was overwritten while it played");
  decoder_ = std::move(fresh);
}

}  // namespace iird::io
