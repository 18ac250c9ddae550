#include "engine/engine.hpp"

#include <limits>
#include <utility>

#include "dsp/denormals.hpp"

namespace iird::engine {
namespace {

/// Rounded down, so that no float that the engine writes is above the ceiling.
float ceilingAmplitude(double decibels) {
  const double exact = design::amplitudeOf(decibels);
  const auto rounded = static_cast<float>(exact);
  return rounded > exact ? std::nextafter(rounded, 0.0F) : rounded;
}

}  // namespace

Engine::Engine(double rate, double ceiling, Frame firstFrame)
    : rate_(rate), runner_(rate, ceilingAmplitude(ceiling)), frame_(firstFrame), published_(firstFrame) {}

Engine::~Engine() {
  for (Queue* queue : {&toAudio_, &fromAudio_}) queue->consume_all(std::default_delete<Change>());
}

void Engine::submit(std::unique_ptr<Change> change) {
  assertControlThread();
  const OneThreadAtATime alone(controlSide_);
  assert(hasRoom());
  ++inFlight_;
  toAudio_.push(change.release());
}

std::unique_ptr<Change> Engine::collect() {
  assertControlThread();
  const OneThreadAtATime alone(controlSide_);
  Change* change = nullptr;
  if (fromAudio_.pop(change)) --inFlight_;
  return std::unique_ptr<Change>(change);
}

void Engine::process(const Buffers& buffers, int frames) {
  const AudioThreadScope scope;
  const OneThreadAtATime alone(audioSide_);
  const dsp::FlushDenormals flush;
  Counts counts;
  for (int done = 0; done < frames;) {
    const Frame untilChange = applyDueChanges();
    const dsp::Chunk chunk{frame_, static_cast<int>(std::min<Frame>({untilChange, frames - done, dsp::kMaxChunk}))};
    advanceGlides(chunk);
    runner_.run(*plan_, chunk, buffers.after(done), counts);
    planHasRun_ = true;
    frame_ += chunk.frames;
    done += chunk.frames;
  }
  published_.store(frame_, std::memory_order_relaxed);
  if (counts.clips > 0) clips_.fetch_add(counts.clips, std::memory_order_relaxed);
  if (counts.badSamples > 0) badSamples_.fetch_add(counts.badSamples, std::memory_order_relaxed);
}

/// Returns the time until the next change.
Frame Engine::applyDueChanges() {
  for (std::size_t waiting = toAudio_.read_available(); waiting > 0; --waiting) {
    Change* change = toAudio_.front();
    if (change->frame > frame_) return change->frame - frame_;
    toAudio_.pop();
    apply(*change);
    fromAudio_.push(change);
  }
  return std::numeric_limits<Frame>::max();
}

void Engine::apply(Change& change) {
  change.frame = frame_;
  const auto run = [this](const auto& instruction) {
    assert(!instruction.subject->retired);
    instruction.run(frame_);
    list(*instruction.subject);
  };
  for (const Instruction& instruction : change.instructions) std::visit(run, instruction);
  if (change.plan) swapPlan(change);
}

void Engine::list(Glidable& glidable) {
  if (!std::exchange(glidable.listed, true)) glidable.nextMoving = std::exchange(moving_, &glidable);
}

/// What is no longer modulated may still be gliding.
void Engine::handOverModulations(const Plan& old) {
  for (const Stage& stage : old.stages) {
    for (const Driven& driven : stage.driven) {
      driven.subject->modulations = {};
      list(*driven.subject);
    }
  }
  for (const Stage& stage : plan_->stages) {
    for (const auto& [subject, modulations, isNew] : stage.driven) {
      subject->modulations = modulations;
      if (isNew) subject->startModulated();
    }
  }
}

void Engine::swapPlan(Change& change) {
  assert(change.plan->serial == plan_->serial + 1 && "a plan takes its state from the one made just before it");
  for (const StateCopy& copy : change.plan->inherited) {
    for (int row = 0; row < copy.rows; ++row) copy.to[row * kLanes] = copy.from[row * kLanes];
  }
  for (const WarmStart& start : change.plan->warmStarts) start.run();
  plan_.swap(change.plan);
  handOverModulations(*change.plan);
  // A plan that never ran has not looked at anything, so the new one cannot rely on what the banks remember.
  if (!std::exchange(planHasRun_, false)) {
    for (Bank& bank : plan_->banks) bank.disturbed = true;
  }
  for (const auto& glidable : change.retired) glidable->retired = true;
  if (!change.retired.empty()) keepMoving([](const Glidable& glidable) { return !glidable.retired; });
}

void Engine::advanceGlides(const dsp::Chunk& chunk) {
  keepMoving([&](Glidable& glidable) {
    if (!glidable.modulations.empty()) return false;
    plan_->disturb(glidable);
    return glidable.advance(chunk);
  });
}

template <typename Predicate>
void Engine::keepMoving(Predicate keep) {
  for (Glidable** link = &moving_; *link != nullptr;) {
    Glidable& glidable = **link;
    glidable.listed = keep(glidable);
    if (glidable.listed) {
      link = &glidable.nextMoving;
    } else {
      *link = glidable.nextMoving;
    }
  }
}

}  // namespace iird::engine
