#include "engine/bank_runner.hpp"

#include <span>

#include <utility>

namespace iird::engine {
namespace {

std::span<const Lane> lanesOf(const Bank& bank) { return std::span(bank.lanes).first(bank.laneCount); }

std::span<const Feed> feedsOf(const Plan& plan, const Bank& bank) {
  return std::span(plan.feeds).subspan(bank.firstFeed, bank.feedCount);
}

dsp::LanePaths pathsOf(const Bank& bank) {
  dsp::LanePaths paths{};
  for (int lane = 0; lane < bank.laneCount; ++lane) {
    const Voice& voice = *bank.lanes[lane].voice;
    paths[lane] = {voice.tuning().points(), voice.tuning().moving() ? voice.tuning().width() : 0, voice.sections()};
  }
  return paths;
}

void prepareCoefficients(const Bank& bank) {
  const dsp::LanePaths paths = pathsOf(bank);
  const auto used = std::span(paths).first(bank.laneCount);
  if (bank.memory->blocks.empty())
    return dsp::prepareScaled(used, bank.sections, bank.parallel, bank.memory->rows.data());
  dsp::prepareBlocks(used, bank.sections, bank.memory->blocks.data());
}

/// Whether nothing but two narrow filters touches the audio between two banks.
bool canStayPlanar(const Bank& bank, const Bank& next) {
  return bank.correcting == Correcting::No && next.correcting == Correcting::No && bank.memory->runsInBlocks() &&
         bank.memory->outputUnity && !bank.probed && next.role == Role::Filter && next.memory->runsInBlocks() &&
         next.memory->firstFeedUnity && next.memory->inputUnity;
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
      scratch_(std::size_t{dsp::kMaxChunk} * kLanes),
      opened_(scratch_.size()),
      correction_(scratch_.size()),
      weights_(std::size_t{dsp::kMaxPoints} * dsp::weightsOf(design::kMaxSections) * kLanes) {}

void BankRunner::run(Plan& plan, const dsp::Chunk& chunk, const Buffers& buffers, Counts& counts) {
  assertAudioThread();
  assert(chunk.frames > 0 && chunk.frames <= dsp::kMaxChunk);
  chunk_ = chunk;
  int written = 0;
  std::size_t first = 0;
  for (const Stage& stage : plan.stages) {
    for (const Driven& driven : stage.driven) {
      driven.subject->advance(chunk);
      plan.disturb(*driven.subject);
    }
    const auto banks = std::span(plan.banks).subspan(first, stage.endBank - first);
    first = stage.endBank;
    for (Bank& bank : banks) {
      if (std::exchange(bank.disturbed, false)) inspect(plan, bank);
    }
    for (const Bank& bank : banks) written += runBank(plan, bank, buffers, counts);
    for (const auto& [signal, voices] : stage.signals) signal->update(chunk, voices);
  }
  finishProbes(plan);
  for (int frame = 0; written < buffers.outputs && frame < chunk.frames; ++frame) {
    std::fill_n(buffers.out + frame * buffers.outputs + written, buffers.outputs - written, 0.0F);
  }
}

/// Returns how many of the device's channels it has written.
int BankRunner::runBank(Plan& plan, const Bank& bank, const Buffers& buffers, Counts& counts) {
  double* out = plan.audio.data() + bank.buffer;
  const int channel = bank.lanes[0].channel;
  const double* signal = out;
  if (bank.role == Role::Input) {
    const int present = lanesPresent(bank, buffers.inputs);
    if (present < kLanes) silence(out);
    if (present > 0)
      counts.badSamples += kernels_.read(buffers.in + channel, buffers.inputs, present, out, chunk_.frames);
  } else if (runsProcessors(bank.role)) {
    if (!bank.continuesPrevious) runProcessors(plan, bank);
    if (bank.sections > 0) filter(bank, copy(out, scratch_.data()), out);
  } else if (bank.sections > 0) {
    filter(bank, gather(plan, bank, scratch_.data()), out);
  } else {
    signal = gather(plan, bank, scratch_.data());
  }
  if (!bank.memory->outputUnity || (signal != out && bank.role != Role::Output)) {
    applyVoiceGains(bank, &Voice::outputGain, signal, out);
    signal = out;
  }
  if (bank.correcting == Correcting::Node) addCorrection(out);
  if (bank.probed) measure(bank, signal);
  if (bank.correcting == Correcting::Routes) addCorrection(out);
  const int present = bank.role == Role::Output ? lanesPresent(bank, buffers.outputs) : 0;
  if (present > 0)
    counts.clips +=
        kernels_.write(signal, present, ceiling_, buffers.out + channel, buffers.outputs, chunk_.frames);
  return present;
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

void BankRunner::inspect(const Plan& plan, const Bank& bank) {
  BankMemory& memory = *bank.memory;
  memory.tuningMoves = false;
  memory.inputUnity = memory.outputUnity = true;
  for (const Lane& lane : lanesOf(bank)) {
    memory.stale = memory.stale || lane.voice->retuned();
    memory.tuningMoves = memory.tuningMoves || lane.voice->tuning().moving();
    memory.inputUnity = memory.inputUnity && lane.voice->inputGain().isUnity();
    memory.outputUnity = memory.outputUnity && lane.voice->outputGain().isUnity();
  }
  if (!memory.tuningMoves && std::exchange(memory.stale, false)) prepareCoefficients(bank);
  memory.firstFeedUnity =
      bank.feedCount > 0 && std::ranges::all_of(plan.feeds[bank.firstFeed].faders, [](const Fader* fader) {
        return fader == nullptr || fader->gain().isUnity();
      });
}

/// Returns the bank's input, which is in `sum` unless another bank's output serves as it is.
const double* BankRunner::gather(const Plan& plan, const Bank& bank, double* sum) {
  const double* input = sum;
  if (bank.hasOneStraightFeed && bank.memory->firstFeedUnity) {
    input = plan.audio.data() + bank.source;
  } else {
    if (bank.feedCount == 0) silence(sum);
    bool started = false;
    for (const Feed& feed : feedsOf(plan, bank))
      mixFeed(plan.audio.data() + plan.banks[feed.bank].buffer, feed, bank.laneCount, std::exchange(started, true),
              sum);
  }
  return input;
}

/// Returns the input under its voices' onsets, which is in `opened` unless they are over.
const double* BankRunner::open(const Bank& bank, const double* input, double* opened) {
  if (bank.memory->inputUnity) return input;
  applyVoiceGains(bank, &Voice::inputGain, input, opened);
  return opened;
}

void BankRunner::mixFeed(const double* in, const Feed& feed, int lanes, bool add, double* sum) {
  LaneGains gains{};
  for (int lane = 0; lane < lanes; ++lane)
    gains[lane] = feed.faders[lane] != nullptr ? &feed.faders[lane]->gain() : nullptr;
  if (feed.straight && mixStraight(in, gains, lanes, add, sum)) return;
  if (!add) silence(sum);
  dsp::Shuffle resting{feed.from};
  for (int lane = 0; lane < lanes; ++lane) {
    if (gains[lane] == nullptr) continue;
    if (gains[lane]->moving()) {
      mixLane(in + feed.from[lane], *gains[lane], true, sum + lane);
    } else {
      resting.gains[lane] = *gains[lane]->points();
    }
  }
  kernels_.shuffle(in, resting, sum, chunk_.frames);
}

/// A processor sees all its channels at once, so every bank that it reaches into is given its input first.
void BankRunner::runProcessors(Plan& plan, const Bank& first) {
  const Bank* end = plan.banks.data() + plan.banks.size();
  for (const Bank* bank = &first; bank == &first || (bank != end && bank->continuesPrevious); ++bank) {
    double* audio = plan.audio.data() + bank->buffer;
    copy(open(*bank, gather(plan, *bank, audio), audio), audio);
  }
  for (const ProcessorCall& call : std::span(plan.calls).subspan(first.firstCall, first.callCount))
    call.voice->process(chunk_, call.channels);
}

void BankRunner::filter(const Bank& bank, const double* in, double* out) {
  BankMemory& memory = *bank.memory;
  const bool planarOut = bank.feedsOnlyTheNext && canStayPlanar(bank, *(&bank + 1));
  const dsp::FilterJob job{runsProcessors(bank.role) ? in : open(bank, in, opened_.data()),
                           out,
                           memory.state.data(),
                           bank.sections,
                           bank.laneCount,
                           bank.parallel,
                           chunk_,
                           std::exchange(planar_, planarOut),
                           planarOut};
  if (bank.correcting != Correcting::No) return kernels_.filterWeighted(job, pathsOf(bank), weighingOf(bank, in));
  if (memory.tuningMoves) return kernels_.filterMoving(job, pathsOf(bank));
  if (memory.blocks.empty()) return kernels_.filterScaled(job, memory.rows.data());
  kernels_.filterBlocks(job, memory.blocks.data());
}

/// Sets the lanes' weights side by side. A voice that has several corrections gets their sum.
dsp::Weighing BankRunner::weighingOf(const Bank& bank, const double* in) {
  const std::size_t stride = std::size_t{kLanes} * dsp::weightsOf(bank.sections);
  const int points = chunk_.cells() + 2;
  std::fill_n(weights_.begin(), points * stride, 0.0);
  for (int lane = 0; lane < bank.laneCount; ++lane) {
    const int count = dsp::weightsOf(bank.lanes[lane].voice->sections());
    for (const auto& [correction, first] : bank.lanes[lane].weights) {
      const dsp::Spline& spline = correction->weights();
      for (int point = 0; point < points; ++point) {
        const double* row = spline.points() + (spline.moving() ? point * spline.width() : 0) + first;
        for (int weight = 0; weight < count; ++weight)
          weights_[point * stride + weight * kLanes + lane] += row[weight];
      }
    }
  }
  silence(correction_.data());
  return {weights_.data(), stride, in, correction_.data()};
}

void BankRunner::addCorrection(double* audio) const {
  static constexpr std::array<double, kLanes> kUnity{1, 1, 1, 1, 1, 1, 1, 1};
  kernels_.scale(correction_.data(), kUnity.data(), true, audio, chunk_.frames);
}

void BankRunner::applyVoiceGains(const Bank& bank, const dsp::Spline& (Voice::*gain)() const, const double* in,
                                 double* out) {
  LaneGains gains{};
  for (int lane = 0; lane < bank.laneCount; ++lane) gains[lane] = &(bank.lanes[lane].voice->*gain)();
  if (mixStraight(in, gains, bank.laneCount, false, out)) return;
  // Those at rest in one pass, and then those that move, in place.
  std::array<double, kLanes> resting{};
  for (int lane = 0; lane < bank.laneCount; ++lane)
    resting[lane] = gains[lane]->moving() ? 1 : *gains[lane]->points();
  kernels_.scale(in, resting.data(), false, out, chunk_.frames);
  for (int lane = 0; lane < bank.laneCount; ++lane) {
    if (gains[lane]->moving()) mixLane(out + lane, *gains[lane], false, out + lane);
  }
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

const double* BankRunner::copy(const double* in, double* out) const {
  if (in != out) std::copy_n(in, chunk_.frames * kLanes, out);
  return out;
}

void BankRunner::silence(double* audio) const { std::fill_n(audio, chunk_.frames * kLanes, 0.0); }

}  // namespace iird::engine
