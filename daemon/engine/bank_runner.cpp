#include "engine/bank_runner.hpp"

#include <span>

#include <utility>

namespace iird::engine {
namespace {

std::span<const Lane> lanesOf(const Bank& bank) { return std::span(bank.lanes).first(bank.laneCount); }

dsp::LanePaths pathsOf(const Bank& bank) {
  dsp::LanePaths paths{};
  for (int lane = 0; lane < bank.laneCount; ++lane) {
    const Voice& voice = *bank.lanes[lane].voice;
    paths[lane] = {voice.tuning().points(), voice.tuning().moving() ? voice.tuning().width() : 0, voice.sections()};
  }
  return paths;
}

bool isCascadeAtRest(const Bank& bank) {
  return bank.correcting == Correcting::No && !bank.parallel && !bank.memory->tuningMoves;
}

/// Whether nothing but two such cascades touches the audio between two banks.
bool canBeJoined(const Bank& bank, const Bank& next) {
  return isCascadeAtRest(bank) && isCascadeAtRest(next) && bank.memory->outputUnity && !bank.probed &&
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
      mixer_(kernels_),
      scratch_(std::size_t{dsp::kMaxChunk} * kLanes),
      opened_(scratch_.size()),
      correction_(scratch_.size()),
      weights_(std::size_t{dsp::kMaxPoints} * dsp::weightsOf(design::kMaxSections) * kLanes) {}

void BankRunner::run(Plan& plan, const dsp::Chunk& chunk, const Buffers& buffers, Counts& counts) {
  assertAudioThread();
  assert(chunk.frames > 0 && chunk.frames <= dsp::kMaxChunk);
  chunk_ = chunk;
  mixer_.begin(chunk);
  int written = 0;
  std::size_t first = 0;
  for (const Stage& stage : plan.stages) {
    for (const Driven& driven : stage.driven) {
      driven.subject->advance(chunk);
      plan.disturb(*driven.subject);
    }
    Run banks = std::span(plan.order).subspan(first, stage.endBank - first);
    first = stage.endBank;
    for (Bank* bank : banks) {
      if (bank->disturbed) inspect(plan, *bank);
    }
    while (!banks.empty()) {
      const Run run = joinedFrom(banks);
      written += runBanks(plan, run, buffers, counts);
      banks = banks.subspan(run.size());
    }
    for (const auto& [signal, voices] : stage.signals) signal->update(chunk, voices);
  }
  finishProbes(plan);
  for (int frame = 0; written < buffers.outputs && frame < chunk.frames; ++frame) {
    std::fill_n(buffers.out + frame * buffers.outputs + written, buffers.outputs - written, 0.0F);
  }
}

BankRunner::Run BankRunner::joinedFrom(Run banks) {
  std::size_t count = 1;
  for (int sections = banks[0]->sections; banks[count - 1]->feedsOnlyTheNext; ++count) {
    sections += banks[count]->sections;
    if (sections > kMostJoinedSections || !canBeJoined(*banks[count - 1], *banks[count])) break;
  }
  return banks.first(count);
}

/// Returns how many of the device's channels it has written.
int BankRunner::runBanks(Plan& plan, Run run, const Buffers& buffers, Counts& counts) {
  Bank& bank = *run.back();
  double* out = plan.audio.data() + bank.buffer;
  const int channel = bank.lanes[0].channel;
  const double* signal = out;
  if (bank.role == Role::Input) {
    const int present = lanesPresent(bank, buffers.inputs);
    if (present < kLanes) mixer_.silence(out);
    if (present > 0)
      counts.badSamples += kernels_.read(buffers.in + channel, buffers.inputs, present, out, chunk_.frames);
  } else if (runsProcessors(bank.role)) {
    if (!bank.continuesPrevious) runProcessors(plan, bank);
    if (bank.sections > 0) filter(run, copy(out, scratch_.data()), out);
  } else if (bank.sections > 0) {
    filter(run, mixer_.gather(plan, *run[0], scratch_.data()), out);
  } else {
    signal = mixer_.gather(plan, bank, scratch_.data());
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

void BankRunner::inspect(const Plan& plan, Bank& bank) {
  bank.disturbed = false;
  bank.gainsAreStale = true;
  BankMemory& memory = *bank.memory;
  memory.tuningMoves = false;
  memory.inputUnity = memory.outputUnity = true;
  for (const Lane& lane : lanesOf(bank)) {
    memory.stale = memory.stale || lane.voice->retuned();
    memory.tuningMoves = memory.tuningMoves || lane.voice->tuning().moving();
    memory.inputUnity = memory.inputUnity && lane.voice->inputGain().isUnity();
    memory.outputUnity = memory.outputUnity && lane.voice->outputGain().isUnity();
  }
  if (!memory.tuningMoves && std::exchange(memory.stale, false)) {
    const dsp::LanePaths paths = pathsOf(bank);
    dsp::prepareScaled(std::span(paths).first(bank.laneCount), bank.sections, bank.parallel, memory.rows.data());
  }
  memory.firstFeedUnity =
      bank.feedCount > 0 && std::ranges::all_of(plan.feeds[bank.firstFeed].faders, [](const Fader* fader) {
        return fader == nullptr || fader->gain().isUnity();
      });
}

/// Returns the input under its voices' onsets, which is in `opened` unless they are over.
const double* BankRunner::open(const Bank& bank, const double* input, double* opened) {
  if (bank.memory->inputUnity) return input;
  applyVoiceGains(bank, &Voice::inputGain, input, opened);
  return opened;
}

/// A processor sees all its channels at once, so every bank that it reaches into is given its input first.
void BankRunner::runProcessors(Plan& plan, Bank& first) {
  const Bank* end = plan.banks.data() + plan.banks.size();
  for (Bank* bank = &first; bank == &first || (bank != end && bank->continuesPrevious); ++bank) {
    double* audio = plan.audio.data() + bank->buffer;
    copy(open(*bank, mixer_.gather(plan, *bank, audio), audio), audio);
  }
  for (const ProcessorCall& call : std::span(plan.calls).subspan(first.firstCall, first.callCount))
    call.voice->process(chunk_, call.channels);
}

void BankRunner::filter(Run run, const double* in, double* out) {
  const Bank& bank = *run[0];
  const double* opened = runsProcessors(bank.role) ? in : open(bank, in, opened_.data());
  const dsp::FilterJob job{opened,        out,   bank.memory->state.data(), bank.sections, bank.laneCount,
                           bank.parallel, chunk_};
  if (bank.correcting != Correcting::No) return kernels_.filterWeighted(job, pathsOf(bank), weighingOf(bank, in));
  if (bank.memory->tuningMoves) return kernels_.filterMoving(job, pathsOf(bank));
  filterAtRest(run, opened, out);
}

void BankRunner::filterAtRest(Run run, const double* in, double* out) {
  const Bank& first = *run[0];
  int count = 0;
  for (const Bank* bank : run) {
    for (int index = 0; index < bank->sections; ++index)
      steadySections_[count++] = {&bank->memory->rows[index * dsp::scaled::kRows * kLanes],
                                  &bank->memory->state[index * dsp::kStates * kLanes]};
  }
  const bool goesAcross =
      !first.parallel && dsp::isFasterAcross(kernels_.width, first.laneCount, count, chunk_.frames);
  (goesAcross ? kernels_.filterAcross : kernels_.filterScaled)(
      {in, out, std::span(steadySections_).first(count), first.laneCount, first.parallel, chunk_.frames});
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
  mixer_.silence(correction_.data());
  return {weights_.data(), stride, in, correction_.data()};
}

void BankRunner::addCorrection(double* audio) const {
  static constexpr std::array<double, kLanes> kUnity{1, 1, 1, 1, 1, 1, 1, 1};
  kernels_.mix(std::array{dsp::Term{correction_.data(), kUnity.data()}}, true, audio, chunk_.frames);
}

void BankRunner::applyVoiceGains(const Bank& bank, const dsp::Spline& (Voice::*gain)() const, const double* in,
                                 double* out) {
  LaneGains gains{};
  for (int lane = 0; lane < bank.laneCount; ++lane) gains[lane] = &(bank.lanes[lane].voice->*gain)();
  mixer_.applyGains(in, gains, bank.laneCount, out);
}

const double* BankRunner::copy(const double* in, double* out) const {
  if (in != out) std::copy_n(in, chunk_.frames * kLanes, out);
  return out;
}

}  // namespace iird::engine
