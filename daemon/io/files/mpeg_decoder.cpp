#include <fmt/format.h>
#include <mpg123.h>

#include <array>

#include "io/files/decoder.hpp"

namespace iird::io {
namespace {

class MpegDecoder : public Decoder {
 public:
  explicit MpegDecoder(const SoundBytes& bytes)
      : bytes_(bytes), handle_(mpg123_new(nullptr, nullptr), mpg123_delete) {
    if (!handle_) throw std::bad_alloc();
    mpg123_param(handle_.get(), MPG123_ADD_FLAGS, MPG123_FORCE_FLOAT | MPG123_QUIET | MPG123_SKIP_ID3V2, 0);
    mpg123_param(handle_.get(), MPG123_RESYNC_LIMIT, -1,
                 0);  // a tag with a picture may lie between two joined files
    mpg123_open_feed(handle_.get());
    read(nullptr, 0);
    if (channels == 0) bytes_.failWithConversion("it has no MP3 frames that can be read");
  }

  std::int64_t read(float* samples, std::int64_t frames) override {
    const std::size_t wanted = frames * channels * sizeof(float);
    std::size_t done = 0;
    while (done < wanted || channels == 0) {
      std::size_t got = 0;
      const int result =
          mpg123_read(handle_.get(), reinterpret_cast<unsigned char*>(samples) + done, wanted - done, &got);
      done += got;
      if (result == MPG123_NEW_FORMAT) {
        noteFormat();
      } else if (result == MPG123_NEED_MORE || result == MPG123_DONE) {
        if (!feed() && got == 0) break;
      } else if (result != MPG123_OK) {
        bytes_.failWithConversion(fmt::format("it is damaged: {}", mpg123_strerror(handle_.get())));
      }
    }
    return channels == 0 ? 0 : static_cast<std::int64_t>(done / sizeof(float)) / channels;
  }

  /// The library passes over the frames that it is then fed, without decoding them.
  void seek(std::int64_t frame) override {
    off_t offset = 0;
    if (mpg123_feedseek(handle_.get(), static_cast<off_t>(frame), SEEK_SET, &offset) < 0)
      bytes_.failWithConversion(fmt::format("it cannot be sought in: {}", mpg123_strerror(handle_.get())));
    position_ = offset;
  }

  std::int64_t estimateFrames() override {
    mpg123_set_filesize(handle_.get(), static_cast<off_t>(bytes_.size()));
    return mpg123_length(handle_.get());
  }

 private:
  bool feed() {
    std::array<unsigned char, 16384> block{};
    const std::int64_t count = bytes_.read(position_, block.data(), block.size());
    position_ += count;
    return count > 0 && mpg123_feed(handle_.get(), block.data(), count) == MPG123_OK;
  }

  void noteFormat() {
    long newRate = 0;
    int newChannels = 0;
    mpg123_getformat(handle_.get(), &newRate, &newChannels, nullptr);
    if (channels != 0 && (newRate != rate || newChannels != channels))
      bytes_.failWithConversion("its rate or its number of channels changes on the way");
    rate = static_cast<int>(newRate);
    channels = newChannels;
  }

  const SoundBytes& bytes_;
  std::int64_t position_ = 0;
  std::unique_ptr<mpg123_handle, void (*)(mpg123_handle*)> handle_;
};

}  // namespace

std::unique_ptr<Decoder> makeMpegDecoder(const SoundBytes& bytes) { return std::make_unique<MpegDecoder>(bytes); }

}  // namespace iird::io
