#include "engine/patcher.hpp"

#include <utility>

namespace iird::engine {

Patcher::Patcher(Engine& engine, FileOpener openFile)
    : engine_(engine), openFile_(std::move(openFile)), compiler_(engine.rate()) {}

Instance& Patcher::openRequest(const std::string& name) {
  Instance*& instance = directory_[name];
  if (instance == nullptr) instance = &network_.instances.emplace_back(Instance{.name = name});
  if (!instance->request) {
    instance->request = Request{.settings = instance->sent, .ticket = ++tickets_};
    requested_.push_back(name);
  }
  return *instance;
}

void Patcher::setNode(const std::string& name, const Settings& settings, const Times& times) {
  request(openRequest(name), settings, times);
}

void Patcher::hasten(const std::string& name, Aspect aspect, double milliseconds) {
  openRequest(name).request->within[aspect] = milliseconds;
}

void Patcher::setTopology(std::function<Topology()> topology, const FadeTimes& times) {
  if (!topology_) fadeTimes_ = {};
  topology_ = std::move(topology);
  fadeTimes_.usual = times.usual;
  for (const auto& [nodes, milliseconds] : times.between) fadeTimes_.between[nodes] = milliseconds;
}

bool Patcher::hasSent(std::uint64_t ticket) const {
  return !topology_ && std::ranges::none_of(requested_, [&](const std::string& name) {
    return directory_.at(name)->request->ticket <= ticket;
  });
}

void Patcher::fadeOutput(double gain, double milliseconds) { outputFades_.emplace_back(gain, milliseconds); }

void Patcher::setProbing(std::function<Probing(const std::string&)> probing) {
  network_.probing = std::move(probing);
  probingChanged_ = true;
}

const Probe* Patcher::probe(const std::string& name) const {
  const auto found = directory_.find(name);
  return found == directory_.end() ? nullptr : found->second->probe.get();
}

void Patcher::commit(Frame frame) {
  collect();
  const bool due = deadline_ && *deadline_ <= frame;
  if (!engine_.hasRoom() || !hasWork(frame)) return;

  Draft draft(frame, sent_ + 1, engine_.rate());
  draft.needsPlan = std::exchange(probingChanged_, false);
  if (due) sweep(network_, applied_, draft);
  const bool rewired = topology_ != nullptr;
  if (rewired) {
    rewire(network_, directory_, std::exchange(topology_, nullptr)(), fadeTimes_, draft);
    requested_.clear();
    for (const Instance& instance : network_.instances) {
      if (instance.request) requested_.push_back(instance.name);
    }
  }
  fulfilRequests(draft);
  if (const auto within = std::exchange(routesWithin_, {})) engine::hastenRoutes(network_, *within, draft);
  if (rewired) sweep(network_, applied_, draft);
  for (const auto& [gain, milliseconds] : std::exchange(outputFades_, {})) {
    draft.move(*directory_.at("out")->parts.back().voice, {Control::Fade, gain}, milliseconds);
  }
  if (draft.needsPlan) draft.change->plan = compiler_.compile(network_);
  if (draft.needsPlan && isCrowded(network_)) relieve(draft);
  if (draft.change->commands.empty() && !draft.needsPlan) return;

  if (draft.needsPlan || draft.changedFades) findDeadline();
  inFlight_.push_back({frame, draft.changedFades});
  ++sent_;
  engine_.submit(std::move(draft.change));
}

/// Long morphs in quick succession would otherwise pile up without limit.
void Patcher::relieve(Draft& draft) {
  engine::hastenRoutes(network_, kRoundingMs, draft);
  for (Instance& instance : network_.instances) hastenCrossfade(instance, kRoundingMs, draft);
}

void Patcher::fulfilRequests(Draft& draft) {
  std::erase_if(requested_, [&](const std::string& name) {
    Instance& instance = *directory_.at(name);
    fulfil(instance, fadeTimes_.usual, openFile_, draft);
    return !instance.request;
  });
}

/// Frees what the engine has handed back. A fade that began late also ends late.
void Patcher::collect() {
  while (const auto change = engine_.collect()) {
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
  for (Link& link : network_.links) {
    if (link.expiry) visit(*link.expiry);
  }
  for (Instance& instance : network_.instances) {
    instance.forEachPart([&](Part& part) {
      if (part.expiry) visit(*part.expiry);
    });
  }
}

void Patcher::findDeadline() {
  deadline_.reset();
  forEachExpiry(
      [&](const Expiry& expiry) { deadline_ = std::min(deadline_.value_or(expiry.frame), expiry.frame); });
}

}  // namespace iird::engine
