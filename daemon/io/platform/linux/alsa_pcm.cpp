#include "io/platform/linux/alsa_pcm.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "io/platform/linux/alsa_cards.hpp"
#include "nodes/limits.hpp"
#include "protocol/text.hpp"

namespace iird::io::platform {
namespace {

/// The best first.
constexpr std::array kAlsaFormats{SND_PCM_FORMAT_FLOAT_LE, SND_PCM_FORMAT_FLOAT_BE, SND_PCM_FORMAT_S32_LE,
                                  SND_PCM_FORMAT_S32_BE,   SND_PCM_FORMAT_S24_3LE,  SND_PCM_FORMAT_S24_3BE,
                                  SND_PCM_FORMAT_S24_LE,   SND_PCM_FORMAT_S24_BE,   SND_PCM_FORMAT_S20_3LE,
                                  SND_PCM_FORMAT_S16_LE,   SND_PCM_FORMAT_S16_BE,   SND_PCM_FORMAT_U8};

constexpr int kPollMilliseconds = 50;
constexpr const char* kNoDisplay = "it is an HDMI port with no display that is switched on and takes sound";

SampleFormat sampleFormatOf(snd_pcm_format_t format) {
  return {snd_pcm_format_physical_width(format) / 8, snd_pcm_format_width(format),
          snd_pcm_format_float(format) == 1, snd_pcm_format_unsigned(format) == 1,
          snd_pcm_format_big_endian(format) == 1};
}

[[noreturn]] void refuseToOpen(const Device& device, Direction direction, int error) {
  const std::string name = protocol::quote(device.name);
  if (error == -EBUSY) throw Unavailable(name + " is busy: another program has it");
  if (const std::string forbidden = forbiddenCardFault(); !forbidden.empty())
    throw Unavailable(name + " " + forbidden);
  // A device that its card lists is there. With no display, some HDMI ports answer as if they were not.
  const bool mayLackDisplay = error == -ENODEV && direction == Direction::Output && !device.card.empty();
  if (mayLackDisplay) throw Unavailable(fmt::format("{} has just gone, or {}", name, kNoDisplay));
  if (error == -ENOENT || error == -ENODEV)
    throw Absent(
        fmt::format("{} leads to no card with {}", name, direction == Direction::Output ? "outputs" : "inputs"));
  throw Unavailable(fmt::format("{} cannot be opened: {}", name, alsaErrorText(error)));
}

bool isBare(const Device& device) { return device.address.starts_with("hw:"); }

/// The names to try, each with the conversions that it forbids.
std::vector<std::pair<std::string, int>> waysTo(const Device& device) {
  std::vector<std::pair<std::string, int>> ways{{device.address, SND_PCM_NO_AUTO_FORMAT},
                                                {(isBare(device) ? "plug" : "") + device.address, 0}};
  // Only a card's own set-up knows how to frame samples for an HDMI port such as the Raspberry Pi's.
  if (!device.card.empty() && device.address.ends_with(",0")) ways.emplace_back("sysdefault:" + device.card, 0);
  return ways;
}

}  // namespace

std::string alsaErrorText(int error) {
  constexpr int kNotSupported = -524;  // the kernel's own ENOTSUPP, for which the C library has no words
  return error == kNotSupported ? fmt::format("its driver cannot play now; most likely {}", kNoDisplay)
                                : snd_strerror(error);
}

AlsaPcm::AlsaPcm(const Device& device, Direction direction, const std::string& format, int mode)
    : name_(protocol::quote(device.name)), direction_(direction) {
  if (!format.empty()) wanted_ = snd_pcm_format_value(format.c_str());
  for (const auto& [address, forbidden] : waysTo(device)) {
    handle_.reset();
    snd_pcm_t* pcm = nullptr;
    const int error = snd_pcm_open(
        &pcm, address.c_str(), direction == Direction::Output ? SND_PCM_STREAM_PLAYBACK : SND_PCM_STREAM_CAPTURE,
        SND_PCM_NONBLOCK | SND_PCM_NO_AUTO_RESAMPLE | forbidden | mode);
    const bool isFirstWay = forbidden != 0;
    if (error < 0 && isFirstWay) refuseToOpen(device, direction, error);
    if (error < 0) continue;
    handle_.reset(pcm);
    const Parameters possible = possibilities();
    // Whoever names a plugin in place of a card expects it to convert.
    const bool mayDoBetter = isFirstWay && wanted_ && !isBare(device);
    if (!possible || (mayDoBetter && snd_pcm_hw_params_test_format(pcm, possible.get(), *wanted_) < 0)) continue;
    converts_ = !isFirstWay;
    learnEnd();
    return;
  }
  throw Unavailable(name_ + " has no sample format that iird or ALSA can convert to");
}

AlsaPcm::Parameters AlsaPcm::possibilities() const {
  snd_pcm_hw_params_t* all = nullptr;
  if (snd_pcm_hw_params_malloc(&all) < 0) throw std::bad_alloc();
  Parameters parameters(all, snd_pcm_hw_params_free);
  snd_pcm_format_mask_t* formats = nullptr;
  snd_pcm_format_mask_alloca(&formats);
  for (const snd_pcm_format_t format : kAlsaFormats) snd_pcm_format_mask_set(formats, format);
  const bool usable = snd_pcm_hw_params_any(handle(), all) >= 0 &&
                      (snd_pcm_hw_params_set_access(handle(), all, SND_PCM_ACCESS_RW_INTERLEAVED) == 0 ||
                       snd_pcm_hw_params_set_access(handle(), all, SND_PCM_ACCESS_RW_NONINTERLEAVED) == 0) &&
                      snd_pcm_hw_params_set_format_mask(handle(), all, formats) == 0;
  if (!usable) parameters.reset();
  return parameters;
}

void AlsaPcm::learnEnd() {
  snd_pcm_info_t* about = nullptr;
  snd_pcm_info_alloca(&about);
  if (snd_pcm_info(handle(), about) == 0 && snd_pcm_info_get_card(about) >= 0) {
    end_ = End::Card;
    card_ = snd_pcm_info_get_card(about);
    clock_ = fmt::format("{},{}", snd_pcm_info_get_card(about), snd_pcm_info_get_device(about));
    exclusive_ = snd_pcm_info_get_subdevices_count(about) == 1;
    return;
  }
  // No call tells what lies behind other plugins, but their description does.
  snd_output_t* output = nullptr;
  if (snd_output_buffer_open(&output) < 0) throw std::bad_alloc();
  const std::unique_ptr<snd_output_t, int (*)(snd_output_t*)> closer(output, snd_output_close);
  snd_pcm_dump(handle(), output);
  char* text = nullptr;
  const std::size_t size = snd_output_buffer_string(output, &text);
  const auto mentions = [&](const char* words) {
    return std::string_view(text, size).find(words) != std::string::npos;
  };
  if (mentions("PulseAudio") || mentions("PipeWire")) end_ = End::Server;
  if (mentions("Null PCM")) end_ = End::Nothing;
  if (end_ == End::Nothing) clock_ = "none";
}

void AlsaPcm::check(int result, const char* what) const {
  if (result < 0) refuse("{} refuses {}: {}", name_, what, alsaErrorText(result));
}

Abilities AlsaPcm::abilities(int rate) const {
  const Parameters parameters = possibilities();
  if (!parameters) throw Unavailable(name_ + " has gone");
  unsigned channels = 0;
  auto nearest = static_cast<unsigned>(rate);
  check(snd_pcm_hw_params_get_channels_max(parameters.get(), &channels), "to count its channels");
  check(snd_pcm_hw_params_set_rate_near(handle(), parameters.get(), &nearest, nullptr), "every rate");
  const auto most = static_cast<int>(std::min<unsigned>(channels, kMaxChannels));
  return {most, most, static_cast<int>(nearest), clock_};
}

/// An input that lacks the wanted format takes its best, since that is seldom the card which was meant.
snd_pcm_format_t AlsaPcm::chooseFormat(snd_pcm_hw_params_t* parameters) const {
  std::vector<snd_pcm_format_t> formats;
  std::ranges::copy_if(kAlsaFormats, std::back_inserter(formats), [&](snd_pcm_format_t format) {
    return snd_pcm_hw_params_test_format(handle(), parameters, format) == 0;
  });
  if (wanted_ && std::ranges::count(formats, *wanted_) > 0) return *wanted_;
  if (wanted_ && direction_ == Direction::Output) {
    std::vector<const char*> names;
    std::ranges::transform(formats, std::back_inserter(names), snd_pcm_format_name);
    refuse("{} does not take audio.format, {}; it takes {}", name_, snd_pcm_format_name(*wanted_),
           fmt::join(names, ", "));
  }
  // On the way to a format such as HDMI's, ALSA would cut floats to 16 bits.
  if (converts_ && std::ranges::count(formats, SND_PCM_FORMAT_S32) > 0) return SND_PCM_FORMAT_S32;
  return formats.empty() ? SND_PCM_FORMAT_UNKNOWN : formats.front();
}

void AlsaPcm::configure(int channels, int rate, int period, int periods) {
  const Parameters owner = possibilities();
  if (!owner) throw Unavailable(name_ + " has gone");
  snd_pcm_hw_params_t* parameters = owner.get();
  auto width = static_cast<unsigned>(channels);
  auto trueRate = static_cast<unsigned>(rate);
  auto frames = static_cast<snd_pcm_uframes_t>(period);
  // In order of importance: on a USB card each choice narrows the others.
  check(snd_pcm_hw_params_set_channels_min(handle(), parameters, &width), "that many channels");
  check(snd_pcm_hw_params_set_rate_near(handle(), parameters, &trueRate, nullptr), "every rate");
  check(snd_pcm_hw_params_set_format(handle(), parameters, chooseFormat(parameters)), "its format");
  check(snd_pcm_hw_params_set_channels_first(handle(), parameters, &width), "that many channels");
  unsigned fewest = 2;
  snd_pcm_hw_params_set_periods_min(handle(), parameters, &fewest, nullptr);
  check(snd_pcm_hw_params_set_period_size_near(handle(), parameters, &frames, nullptr), "the block size");
  snd_pcm_uframes_t buffer = frames * periods;
  check(snd_pcm_hw_params_set_buffer_size_near(handle(), parameters, &buffer), "the buffer's size");
  check(snd_pcm_hw_params(handle(), parameters), "its settings");

  snd_pcm_access_t access{};
  snd_pcm_hw_params_get_access(parameters, &access);
  snd_pcm_hw_params_get_format(parameters, &format_);
  snd_pcm_hw_params_get_rate(parameters, &trueRate, nullptr);
  snd_pcm_hw_params_get_period_size(parameters, &frames, nullptr);
  snd_pcm_hw_params_get_buffer_size(parameters, &buffer);
  rate_ = static_cast<int>(trueRate);
  buffer_ = static_cast<int>(buffer);
  layout_ = {sampleFormatOf(format_), static_cast<int>(width), static_cast<int>(frames),
             access == SND_PCM_ACCESS_RW_INTERLEAVED};
  block_.assign(layout_.bytes(), {});
  planes_.resize(width);
  wakeAt(layout_.frames);
}

void AlsaPcm::wakeAt(int frames) {
  wakingFrames_ = frames;
  snd_pcm_sw_params_t* parameters = nullptr;
  snd_pcm_sw_params_alloca(&parameters);
  snd_pcm_uframes_t never = 0;
  check(snd_pcm_sw_params_current(handle(), parameters), "to give its settings");
  snd_pcm_sw_params_get_boundary(parameters, &never);
  snd_pcm_sw_params_set_avail_min(handle(), parameters, frames);
  snd_pcm_sw_params_set_start_threshold(handle(), parameters, never);
  snd_pcm_sw_params_set_stop_threshold(handle(), parameters, buffer_);
  // What has been played is wiped, so that a card which runs a little past the end repeats nothing.
  if (direction_ == Direction::Output) snd_pcm_sw_params_set_silence_size(handle(), parameters, never);
  check(snd_pcm_sw_params(handle(), parameters), "its thresholds");
  polled_.resize(std::max(snd_pcm_poll_descriptors_count(handle()), 0));
}

int AlsaPcm::await() {
  const auto readiness = [this] {
    const snd_pcm_sframes_t available = snd_pcm_avail_update(handle());
    return available < 0 ? static_cast<int>(available) : available < wakingFrames_ ? -EAGAIN : 0;
  };
  if (const int result = readiness(); result != -EAGAIN) return result;
  unsigned short events = 0;
  snd_pcm_poll_descriptors(handle(), polled_.data(), polled_.size());
  if (poll(polled_.data(), polled_.size(), kPollMilliseconds) > 0)
    snd_pcm_poll_descriptors_revents(handle(), polled_.data(), polled_.size(), &events);
  if ((events & (POLLERR | POLLNVAL | POLLHUP)) == 0) return readiness();
  const snd_pcm_state_t state = snd_pcm_state(handle());
  return state == SND_PCM_STATE_XRUN ? -EPIPE : state == SND_PCM_STATE_SUSPENDED ? -ESTRPIPE : -ENODEV;
}

int AlsaPcm::transfer(int& done, int frames) {
  for (int channel = 0; channel < layout_.channels; ++channel)
    planes_[channel] = block() + layout_.offsetOf(done, channel);
  const bool plays = direction_ == Direction::Output;
  const snd_pcm_sframes_t moved = layout_.interleaved ? (plays ? snd_pcm_writei(handle(), planes_[0], frames - done)
                                                               : snd_pcm_readi(handle(), planes_[0], frames - done))
                                  : plays             ? snd_pcm_writen(handle(), planes_.data(), frames - done)
                                                      : snd_pcm_readn(handle(), planes_.data(), frames - done);
  done += static_cast<int>(std::max<snd_pcm_sframes_t>(moved, 0));
  return moved < 0 ? static_cast<int>(moved) : 0;
}

}  // namespace iird::io::platform
