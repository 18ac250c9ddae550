#include "engine/bank_runner.hpp"

#include <span>

#include "dsp/coefficients.hpp"

namespace iird::engine {
namespace {

std::span<const Lane> lanesOf(const Bank& bank) { return std::span(bank.lanes).first(bank.laneCount); }

std::span<const Feed> feedsOf(const Plan& plan, const Bank& bank) {
  return std::span(plan.feeds).subspan(bank.firstFeed, bank.feedCount);
}

double* coefficientsOf(Plan& plan, const Bank& bank) {
  return plan.coefficients.data() + bank.firstSection * dsp::kCoefficients * kLanes;
}

void loadCoefficients(const Bank& bank, double* coefficients) {
  const auto neutral = dsp::neutralSection(bank.parallel);
  for (int lane = 0; lane < bank.laneCount; ++lane) {
    const Voice& voice = *bank.lanes[lane].voice;
    for (int section = 0; section < bank.sections; ++section) {
      const double* own =
          section < voice.sections() ? voice.tuning().points() + section * dsp::kCoefficients : neutral.data();
      for (int i = 0; i < dsp::kCoefficients; ++i)
        coefficients[(section * dsp::kCoefficients + i) * kLanes + lane] = own[i];
    }
  }
}

/// How many of an input or output bank's lanes the device has.
int lanesPresent(const Bank& bank, int channels) {
  return std::clamp(channels - bank.lanes[0].channel, 0, bank.laneCount);
}

}  // namespace

BankRunner::BankRunner(double rate, float ceiling)
    : kernels_(dsp::bestKernels()),
      ceiling_(ceiling),
      windowLength_(std::llround(rate * Probe::kWindowSeconds)),
      scratch_(std::size_t{dsp::kMaxChunk} * kLanes) {}

void BankRunner::run(Plan& plan, const dsp::Chunk& chunk, const Buffers& buffers, bool disturbed, Counts& counts) {
  chunk_ = chunk;
  for (const Voice* voice : plan.sources) voice->source()->advance(chunk, voice->tuning());
  int written = 0;
  for (Bank& bank : plan.banks) {
    if (disturbed) inspect(plan, bank);
    double* out = plan.audio.data() + bank.buffer;
    const int channel = bank.lanes[0].channel;
    const double* signal = out;
    if (bank.role == Role::Input) {
      const int present = lanesPresent(bank, buffers.inputs);
      if (present < kLanes) silence(out);
      if (present > 0)
        counts.badSamples += kernels_.read(buffers.in + channel, buffers.inputs, present, out, chunk.frames);
    } else {
      signal = transform(plan, bank, gather(plan, bank, scratch_.data()), out);
    }
    if (!bank.outputUnity || (signal != out && bank.role != Role::Output)) {
      applyVoiceGains(bank, &Voice::outputGain, signal, out);
      signal = out;
    }
    if (bank.probed) measure(bank, signal);
    const int present = bank.role == Role::Output ? lanesPresent(bank, buffers.outputs) : 0;
    if (present > 0)
      counts.clips +=
          kernels_.write(signal, present, ceiling_, buffers.out + channel, buffers.outputs, chunk.frames);
    written += present;
  }
  finishProbes(plan);
  for (int frame = 0; written < buffers.outputs && frame < chunk.frames; ++frame) {
    std::fill_n(buffers.out + frame * buffers.outputs + written, buffers.outputs - written, 0.0F);
  }
}

void BankRunner::measure(const Bank& bank, const double* signal) const {
  std::array<double, kLanes> peaks{};
  std::array<double, kLanes> energies{};
  kernels_.measure(signal, chunk_.frames, peaks.data(), energies.data());
  for (int index = 0; index < bank.laneCount; ++index) {
    const Lane& lane = bank.lanes[index];
    if (lane.probe == nullptr) continue;
    if (lane.givesSamples) {
      lane.probe->addSamples(lane.channel, signal + index, kLanes, chunk_.frames);
    } else {
      lane.probe->addFigures(lane.channel, peaks[index], energies[index]);
    }
  }
}

void BankRunner::finishProbes(const Plan& plan) {
  for (Probe* probe : plan.sampledProbes) probe->finishSamples(chunk_.frames);
  windowFrames_ += chunk_.frames;
  if (windowFrames_ < windowLength_) return;
  for (const auto& probe : plan.probes) probe->closeWindow(windowFrames_);
  windowFrames_ = 0;
}

void BankRunner::inspect(Plan& plan, Bank& bank) const {
  bank.tuningMoves = false;
  bank.inputUnity = bank.outputUnity = true;
  for (const Lane& lane : lanesOf(bank)) {
    bank.stale = bank.stale || lane.voice->retuned();
    bank.tuningMoves = bank.tuningMoves || lane.voice->tuning().moving();
    bank.inputUnity = bank.inputUnity && lane.voice->inputGain().isUnity();
    bank.outputUnity = bank.outputUnity && lane.voice->outputGain().isUnity();
  }
  if (bank.stale && !bank.tuningMoves) {
    loadCoefficients(bank, coefficientsOf(plan, bank));
    bank.stale = false;
  }
  const auto feeds = feedsOf(plan, bank);
  bank.readsInPlace = feeds.size() == 1 && feeds[0].straight &&
                      std::all_of(feeds[0].faders.begin(), feeds[0].faders.begin() + bank.laneCount,
                                  [](const Fader* fader) { return fader->gain().isUnity(); });
}

/// Returns the bank's input, which is in `sum` unless another bank's output serves as it is.
const double* BankRunner::gather(const Plan& plan, const Bank& bank, double* sum) {
  const auto audioOf = [&](const Feed& feed) { return plan.audio.data() + plan.banks[feed.bank].buffer; };
  if (bank.role == Role::Source) {
    silence(sum);
    for (int lane = 0; lane < bank.laneCount; ++lane) {
      bank.lanes[lane].voice->source()->render(chunk_, bank.lanes[lane].channel, sum + lane, kLanes);
    }
    return sum;
  }
  const double* input = bank.readsInPlace ? audioOf(plan.feeds[bank.firstFeed]) : sum;
  if (!bank.readsInPlace) {
    bool started = false;
    for (const Feed& feed : feedsOf(plan, bank)) {
      LaneGains gains{};
      for (int lane = 0; lane < bank.laneCount; ++lane) {
        if (feed.faders[lane] != nullptr) gains[lane] = &feed.faders[lane]->gain();
      }
      if (!feed.straight || !mixStraight(audioOf(feed), gains, bank.laneCount, started, sum)) {
        if (!started) silence(sum);
        for (int lane = 0; lane < bank.laneCount; ++lane) {
          if (gains[lane] != nullptr) mixLane(audioOf(feed) + feed.from[lane], *gains[lane], true, sum + lane);
        }
      }
      started = true;
    }
    if (!started) silence(sum);
  }
  if (bank.inputUnity) return input;
  applyVoiceGains(bank, &Voice::inputGain, input, sum);
  return sum;
}

/// Returns the result, which is `in` if the bank has nothing to do.
const double* BankRunner::transform(Plan& plan, const Bank& bank, const double* in, double* out) {
  if (bank.role == Role::Delay) {
    silence(out);
    for (int lane = 0; lane < bank.laneCount; ++lane) {
      bank.lanes[lane].line->process(chunk_, bank.lanes[lane].voice->delay(), in + lane, out + lane, kLanes);
    }
    return out;
  }
  if (bank.sections == 0) return in;
  filter(plan, bank, in, out);
  return out;
}

void BankRunner::filter(Plan& plan, const Bank& bank, const double* in, double* out) {
  double* state = plan.state.data() + bank.firstSection * dsp::kStates * kLanes;
  const dsp::FilterJob job{in, out, state, bank.sections, bank.laneCount, bank.parallel, chunk_};
  if (!bank.tuningMoves) return kernels_.filterSteady(job, coefficientsOf(plan, bank));
  std::array<dsp::LanePath, kLanes> paths{};
  for (int lane = 0; lane < bank.laneCount; ++lane) {
    const Voice& voice = *bank.lanes[lane].voice;
    paths[lane] = {voice.tuning().points(), voice.tuning().moving() ? voice.tuning().width() : 0, voice.sections()};
  }
  kernels_.filterMoving(job, paths);
}

void BankRunner::applyVoiceGains(const Bank& bank, const dsp::Spline& (Voice::*gain)() const, const double* in,
                                 double* out) {
  LaneGains gains{};
  for (int lane = 0; lane < bank.laneCount; ++lane) gains[lane] = &(bank.lanes[lane].voice->*gain)();
  if (mixStraight(in, gains, bank.laneCount, false, out)) return;
  for (int lane = 0; lane < bank.laneCount; ++lane) mixLane(in + lane, *gains[lane], false, out + lane);
}

/// Handles all lanes at once if their gains are at rest or are one and the same. Returns whether it did.
bool BankRunner::mixStraight(const double* in, const LaneGains& gains, int lanes, bool add, double* out) {
  const auto used = std::span(gains).first(lanes);
  if (std::ranges::none_of(used, &dsp::Spline::moving)) {
    std::array<double, kLanes> values{};
    std::ranges::transform(used, values.begin(), [](const dsp::Spline* gain) { return *gain->points(); });
    kernels_.scale(in, values.data(), add, out, chunk_.frames);
    return true;
  }
  if (std::ranges::count(used, used[0]) < lanes) return false;
  used[0]->fill(chunk_, ramp_.data());
  kernels_.shape(in, ramp_.data(), add, out, chunk_.frames);
  return true;
}

void BankRunner::mixLane(const double* in, const dsp::Spline& gain, bool add, double* out) {
  gain.fill(chunk_, ramp_.data());
  for (int frame = 0; frame < chunk_.frames; ++frame) {
    out[frame * kLanes] = in[frame * kLanes] * ramp_[frame] + (add ? out[frame * kLanes] : 0);
  }
}

void BankRunner::silence(double* audio) const { std::fill_n(audio, chunk_.frames * kLanes, 0.0); }

}  // namespace iird::engine
