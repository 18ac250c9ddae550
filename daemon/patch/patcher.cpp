#include "patch/patcher.hpp"

#include <utility>

#include "patch/corrections.hpp"
#include "patch/crossfading.hpp"
#include "patch/doubling.hpp"
#include "patch/gliding.hpp"
#include "patch/modulating.hpp"
#include "patch/retiring.hpp"

namespace iird::patch {

Patcher::Patcher(Engine& engine, FileOpener openFile)
    : engine_(&engine), rate_(engine.rate()), openFile_(std::move(openFile)) {}

Patcher::Patcher(double rate, FileOpener openFile) : rate_(rate), openFile_(std::move(openFile)) {}

bool Patcher::mayHaveLongChanges(Frame frame) const {
  return hasEdits() || deadline_ || static_cast<double>(movesUntil_ - frame) * 1000 / rate_ > Snapshot::kShortMs;
}

Snapshot Patcher::snapshot(Frame frame, std::size_t firstNumber) const {
  return mayHaveLongChanges(frame) ? Snapshot::of(graph_, frame, rate_, firstNumber) : Snapshot();
}

RunningNode& Patcher::openEdit(const std::string& name) {
  RunningNode*& node = directory_[name];
  if (node == nullptr) node = &graph_.nodes.emplace_back(RunningNode{.name = name});
  if (node->edit && !node->edit->isPutOff) return *node;
  if (!node->edit) node->edit = PendingEdit{.settings = node->sent};
  node->edit->ticket = ++tickets_;
  node->edit->isPutOff = false;
  edited_.push_back(name);
  return *node;
}

void Patcher::setNode(const std::string& name, Settings settings, const Times& times) {
  mergeEdit(openEdit(name), std::move(settings), times);
}

void Patcher::hasten(const std::string& name, const nodes::Parameter& clock, double milliseconds) {
  PendingEdit& edit = *openEdit(name).edit;
  PendingMove& move = clock == nodes::kType ? edit.layout : edit.glides.at(glideOf(clock));
  move.within = std::min(move.within.value_or(milliseconds), milliseconds);
  if (move.time) move.time = std::min(*move.time, milliseconds);
}

void Patcher::setTopology(std::function<Topology()> topology, const FadeTimes& times) {
  topology_ = std::move(topology);
  rewiring_.times.usual = times.usual;
  for (const auto& [nodes, milliseconds] : times.between) rewiring_.times.between[nodes] = milliseconds;
}

bool Patcher::hasSent(std::uint64_t ticket) const {
  return !topology_ && std::ranges::none_of(edited_, [&](const std::string& name) {
    return directory_.at(name)->edit->ticket <= ticket;
  });
}

void Patcher::fadeOutput(double gain, double milliseconds) { outputFades_.emplace_back(gain, milliseconds); }

void Patcher::setProbing(std::function<Probing(const std::string&)> probing) {
  graph_.probing = std::move(probing);
  probingChanged_ = true;
}

const RunningNode* Patcher::find(const std::string& name) const {
  const auto found = directory_.find(name);
  return found == directory_.end() || found->second->voices.empty() ? nullptr : found->second;
}

const Probe* Patcher::probe(const std::string& name) const {
  const RunningNode* node = find(name);
  return node == nullptr ? nullptr : node->probe.get();
}

const Signal* Patcher::signal(const std::string& name) const {
  const RunningNode* node = find(name);
  return node == nullptr ? nullptr : node->signal.get();
}

const Processor* Patcher::processor(const std::string& name) const {
  const RunningNode* node = find(name);
  return node == nullptr ? nullptr : node->voices.back().voice->processor();
}

Processor* Patcher::processor(const std::string& name) {
  return const_cast<Processor*>(std::as_const(*this).processor(name));
}

std::vector<Target> Patcher::positions(const std::string& name) const {
  const RunningNode* node = find(name);
  return node == nullptr ? std::vector<Target>() : positionsOf(graph_, *node, engine_->now());
}

const Course* Patcher::courseOf(const std::string& name, const nodes::Parameter& clock) const {
  const RunningNode* node = find(name);
  return node == nullptr || !clock.motion.glide ? nullptr : &node->voices.back().courses.at(glideOf(clock));
}

void Patcher::listPlayers() {
  players_.clear();
  for (RunningNode& node : graph_.nodes) {
    if (node.voices.back().layout.type->hasPlayhead) players_.push_back(&node);
  }
}

std::vector<std::string> Patcher::takeEndedFiles() {
  std::vector<std::string> names;
  for (RunningNode* node : players_) {
    RunningVoice& running = node->voices.back();
    const bool startsAgain = node->edit && node->edit->settings.layout != running.layout;
    if (!node->removed && !startsAgain && running.voice->processor()->playhead().hasEnded &&
        !std::exchange(running.endWasTold, true))
      names.push_back(node->name);
  }
  return names;
}

/// Even with the same topology, an edit may double nodes and so change routes. What is resumed has been through
/// that.
bool Patcher::mayRewire() const {
  const auto mayDouble = [this](const std::string& name) {
    return rewiring_.isWholesale || hasSwitches(*directory_.at(name));
  };
  return topology_ != nullptr || (!joining_ && std::ranges::any_of(edited_, mayDouble));
}

void Patcher::commit(Frame frame, std::function<void()> breathe) {
  assertControlThread();
  if (engine_ != nullptr) collect();
  if (crowdedUntil_ <= frame) crowdedUntil_.reset();
  const bool due = deadline_ && *deadline_ <= frame;
  if ((engine_ != nullptr && !engine_->hasRoom()) || !hasWork(frame) || isWaitingForRoom()) return;

  budget_.breathe = std::move(breathe);
  ChangeBuilder builder(frame, sent_ + 1, rate_, budget_, engine_ != nullptr);
  builder.needsPlan = std::exchange(probingChanged_, false);
  if (due) retireSilent(graph_, applied_, builder);
  if (due) resumeRoutes(graph_, builder);
  std::vector<RouteChange> routeChanges;
  if (mayRewire()) {
    rewiring_.isNew = topology_ != nullptr;
    if (rewiring_.isNew) rewiring_.topology = std::exchange(topology_, nullptr)();
    routeChanges = rewire(graph_, directory_, rewiring_, builder);
  }
  if (rewiring_.isNew) remodulate(graph_, directory_, rewiring_.topology, rewiring_.times, builder);
  sendEdits(rewiring_.isNew || due, builder);
  fadeRoutes(graph_, routeChanges, rewiring_.within, builder);
  if (joining_) joining_(builder);
  if (rewiring_.within) patch::hastenRoutes(graph_, *rewiring_.within, builder);
  if (rewiring_.isNew) retireSilent(graph_, applied_, builder);
  rewiring_ = {std::move(rewiring_.topology)};
  for (const auto& [gain, milliseconds] : std::exchange(outputFades_, {})) {
    builder.move(*directory_.at("out")->voices.back().voice, {kFadeGlide, gain}, milliseconds);
  }
  if (builder.needsPlan && builder.isHeard) builder.change->plan = compiler_.compile(graph_);
  if (builder.needsPlan) listPlayers();
  if (builder.needsPlan && isCrowded(graph_)) relieve(builder);
  committedAt_ = frame;
  movesUntil_ = std::max(movesUntil_, builder.after(builder.longestMs));
  if (due || builder.needsPlan || builder.changedFades) findDeadline();
  if (builder.change->instructions.empty() && !builder.needsPlan) return;

  ++sent_;
  if (engine_ == nullptr) return void(++applied_);
  inFlight_.push_back({frame, builder.changedFades});
  engine_->submit(std::move(builder.change));
}

/// Long fades in quick succession would otherwise pile up without limit. New wiring waits until they are over.
void Patcher::relieve(ChangeBuilder& builder) {
  patch::hastenRoutes(graph_, kLongestAbruptMs, builder);
  hastenModulations(graph_, kLongestAbruptMs, builder);
  for (RunningNode& node : graph_.nodes) hastenCrossfade(node, kLongestAbruptMs, builder);
  crowdedUntil_ = builder.expiryAfter(kLongestAbruptMs).frame;
}

/// `ofAllNodes` takes in the edits that were put off, and those of nodes that a new wiring has made.
void Patcher::sendEdits(bool ofAllNodes, ChangeBuilder& builder) {
  const auto send = [&](RunningNode& node) {
    // A preset's level may go with its other changes, which the former nodes do not get.
    if (node.edit && !rewiring_.within) turnDownFormers(graph_, node, builder);
    if (node.edit) sendEdit(node, rewiring_.times.usual, openFile_, builder);
  };
  if (ofAllNodes) std::ranges::for_each(graph_.nodes, send);
  for (const std::string& name : std::exchange(edited_, {})) {
    if (!ofAllNodes) send(*directory_.at(name));
  }
}

/// Frees what the engine has handed back. A fade that began late also ends late.
void Patcher::collect() {
  while (const auto change = engine_->collect()) {
    const Sent sent = inFlight_.front();
    inFlight_.pop_front();
    ++applied_;
    if (!sent.beganFades || change->frame == sent.frame) continue;
    forEachExpiry(
        [&](Expiry& expiry) { expiry.frame += expiry.change == applied_ ? change->frame - sent.frame : 0; });
    findDeadline();
  }
}

template <typename Visit>
void Patcher::forEachExpiry(Visit visit) {
  graph_.forEachEdge([&](auto& edge) {
    if (edge.expiry) visit(*edge.expiry);
  });
  for (RunningNode& node : graph_.nodes) {
    node.forEachVoice([&](RunningVoice& each) {
      if (each.expiry) visit(*each.expiry);
    });
    for (RunningCorrection& each : node.corrections) {
      if (each.expiry) visit(*each.expiry);
    }
  }
}

void Patcher::findDeadline() {
  deadline_.reset();
  const auto note = [this](Frame frame) { deadline_ = std::min(deadline_.value_or(frame), frame); };
  forEachExpiry([&](const Expiry& expiry) { note(expiry.frame); });
  for (const RunningRoute& route : graph_.routes) {
    if (route.postponed) note(route.postponed->frame);
  }
  for (const RunningNode& node : graph_.nodes) {
    if (!node.edit || !node.edit->isPutOff) continue;
    if (const auto frame = retryFrame(node, committedAt_, rate_)) note(*frame);
  }
}

}  // namespace iird::patch
