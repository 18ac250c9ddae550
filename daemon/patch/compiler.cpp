#include "patch/compiler.hpp"

#include <tuple>
#include <utility>

#include "model/digraph.hpp"
#include "patch/feeds.hpp"
#include "patch/modulating.hpp"

namespace iird::patch {
namespace {

Correcting correctingOf(const RunningVoice& running) {
  if (running.weights.empty()) return Correcting::No;
  const auto passesFader = [](const VoiceWeights& each) { return each.correction->passesFader(); };
  return std::ranges::all_of(running.weights, passesFader) ? Correcting::Routes : Correcting::Node;
}

bool isModulating(const RunningVoice& running) { return running.layout.type->isModulator(); }

/// The state of one of a voice's lanes, in the plan that has just placed it.
double* stateOf(const Plan& plan, const RunningVoice& running, int channel) {
  const std::size_t slot = running.firstSlot + channel;
  return &plan.banks[slot / kLanes].memory->state[slot % kLanes];
}

void addWarmStarts(Plan& plan, RunningNode& node) {
  for (RunningVoice& each : node.voices) {
    if (!each.stateMap) continue;
    const RunningVoice& source = node.runningOf(each.mappedFrom);
    for (int channel = 0; channel < each.lanes; ++channel) {
      plan.warmStarts.push_back({stateOf(plan, source, channel), stateOf(plan, each, channel), each.stateMap,
                                 dsp::kStates * source.voice->sections()});
    }
    each.stateMap.reset();
  }
}

/// A voice that is waiting for its lanes.
struct Item {
  RunningNode* node;
  RunningVoice* running;
  std::size_t sourceSlot;  ///< sorting by it keeps parallel chains in the same lanes from bank to bank

  auto order() const {
    const Voice& voice = *running->voice;
    return std::tuple(running->role, correctingOf(*running), voice.parallel(), -voice.sections(), sourceSlot);
  }
};

class Packer {
 public:
  explicit Packer(RunningGraph& graph)
      : graph_(graph), nodes_(graph.numbered()), incoming_(nodes_.size()), widths_(nodes_.size()) {
    for (const RunningNode* node : nodes_) widths_[node->index] = node->width;
    for (const RunningRoute& route : graph.routes) {
      arcs_.emplace_back(route.from->index, route.to->index);
      incoming_[route.to->index].push_back(&route);
      widths_[route.from->index] = std::max(widths_[route.from->index], route.fromSpan.end());
      widths_[route.to->index] = std::max(widths_[route.to->index], route.toSpan.end());
    }
    for (const RunningModulation& each : graph.modulations) {
      arcs_.emplace_back(each.from->index, each.to->index);
      if (!each.from->signal) each.from->signal = std::make_shared<Signal>();  // its change of type may be waiting
    }
    for (RunningNode* node : nodes_) {
      if (!node->signal && std::ranges::any_of(node->voices, isModulating))
        node->signal = std::make_shared<Signal>();
    }
    plan_->modulations = modulationsByNode(graph);
  }

  std::unique_ptr<Plan> pack() {
    const std::vector<int> depths = model::depthsOf(nodes_.size(), arcs_);
    std::vector<std::vector<RunningNode*>> levels(nodes_.size());
    for (RunningNode* node : nodes_) levels.at(depths[node->index]).push_back(node);
    for (const auto& level : levels) {
      addDriven(level);
      packLevel(level);
      addSignals(level);
    }
    for (std::size_t index = 0; index < plan_->banks.size(); ++index)
      addFeeds(*plan_, plan_->banks[index], tapsOf(index));
    listDependents();
    orderBanks(*plan_);
    assignBuffers(*plan_);
    for (const RunningVoice* running : processed_) addCall(*running);
    return std::move(plan_);
  }

  std::vector<std::size_t> origins;  ///< for each slot, the one that its lane had in the last plan

 private:
  /// A modulated node ends the stage before it, if that has a signal which it may need.
  void addDriven(const std::vector<RunningNode*>& level) {
    auto& stages = plan_->stages;
    if (stages.empty()) stages.emplace_back();
    for (RunningNode* node : level) {
      const Modulations own = plan_->modulations[node->index];
      const auto drive = [&](Glidable& subject, bool isNew) {
        if (own.empty()) return;
        if (!stages.back().signals.empty()) stages.emplace_back();
        stages.back().driven.push_back({&subject, own, isNew});
      };
      for (RunningVoice& each : node->voices) drive(*each.voice, !std::exchange(each.isPlanned, true));
      if (node->bypass) drive(*node->bypass->voice, !std::exchange(node->bypass->isPlanned, true));
      for (RunningCorrection& each : node->corrections) {
        if (each.of != RunningCorrection::Of::Routes) drive(*each.correction, false);
      }
    }
  }

  void addSignals(const std::vector<RunningNode*>& level) {
    Stage& stage = plan_->stages.back();
    stage.endBank = plan_->banks.size();
    for (const RunningNode* node : level) {
      if (!node->signal) continue;
      SignalSum& sum = stage.signals.emplace_back(SignalSum{node->signal});
      for (const RunningVoice& each : node->voices) {
        if (isModulating(each)) sum.voices.push_back(each.voice.get());
      }
    }
  }

  void packLevel(const std::vector<RunningNode*>& level) {
    std::vector<Item> items;
    for (RunningNode* node : level) {
      const auto& routes = incoming_[node->index];
      const std::size_t source =
          routes.empty() ? 0 : routes[0]->from->voices.back().firstSlot + routes[0]->fromSpan.first;
      node->forEachVoice([&](RunningVoice& each) {
        if (each.role != Role::Modulator) items.push_back({node, &each, source});
      });
      provideProbe(*node);
    }
    std::ranges::stable_sort(items, {}, &Item::order);
    bankIsOpen_ = false;
    for (const Item& item : items) place(item);
  }

  static bool givesSamples(const RunningNode& node) {
    return node.probe && (node.voices.size() > 1 || node.bypass || !node.corrections.empty() ||
                          node.probe->probing() == Probing::Scope);
  }

  void provideProbe(RunningNode& node) {
    const Probing probing = node.removed || node.width == 0 || isModulating(node.voices.back())
                                ? Probing::None
                                : graph_.probing(node.name);
    auto& probe = node.probe;
    if (probe && (probe->probing() != probing || probe->channels() != node.width)) probe.reset();
    if (probing == Probing::None) return;
    if (!probe) probe = std::make_shared<Probe>(node.width, probing);
    plan_->probes.push_back(probe);
    if (givesSamples(node)) plan_->sampledProbes.push_back(probe.get());
  }

  void place(const Item& item) {
    const Voice& voice = *item.running->voice;
    const Role role = item.running->role;
    const int width = widths_[item.node->index];
    const std::size_t oldSlot = item.running->firstSlot;
    const Correcting correcting = correctingOf(*item.running);
    std::span<const VoiceWeights> weights;
    if (correcting != Correcting::No) weights = plan_->weights.emplace_back(item.running->weights);
    auto& banks = plan_->banks;
    if (width >= kLanes || !bankIsOpen_ || banks.back().role != role || banks.back().parallel != voice.parallel() ||
        banks.back().correcting != correcting)
      bankIsOpen_ = false;
    for (int channel = 0; channel < width; ++channel) {
      if (!bankIsOpen_) {
        banks.push_back({.role = role,
                         .sections = voice.sections(),
                         .parallel = voice.parallel(),
                         .correcting = correcting,
                         .continuesPrevious = channel > 0 && runsProcessors(role)});
        owners_.resize(banks.size() * kLanes);
      }
      Bank& bank = banks.back();
      const std::size_t slot = (banks.size() - 1) * kLanes + bank.laneCount;
      if (channel == 0) item.running->firstSlot = slot;
      origins.resize(owners_.size(), StateHandover::kNew);
      if (channel < item.running->lanes) origins[slot] = oldSlot + channel;
      owners_[slot] = item.node;
      const RunningNode& node = *item.node;
      Probe* probe = channel < node.width ? node.probe.get() : nullptr;
      bank.lanes[bank.laneCount++] = {&voice, channel, probe, givesSamples(node), weights};
      bank.probed = bank.probed || probe != nullptr;
      bankIsOpen_ = bank.laneCount < kLanes;
    }
    item.running->lanes = width;
    if (voice.processor() != nullptr) processed_.push_back(item.running);
  }

  std::vector<Tap> tapsOf(std::size_t index) {
    const Bank& bank = plan_->banks[index];
    std::vector<Tap> taps;
    for (int lane = 0; lane < bank.laneCount && bank.role != Role::Source; ++lane) {
      for (const RunningRoute* route : incoming_[owners_[index * kLanes + lane]->index]) {
        const int offset = bank.lanes[lane].channel - route->toSpan.first;
        if (offset < 0 || offset >= route->toSpan.count) continue;
        const bool oneToOne = route->fromSpan.count == route->toSpan.count;
        const Span channels = oneToOne ? Span{route->fromSpan.first + offset, 1} : route->fromSpan;
        route->from->forEachVoice([&](const RunningVoice& each) {
          for (int channel = channels.first; channel < std::min(channels.end(), each.lanes); ++channel) {
            const std::size_t slot = each.firstSlot + channel;
            taps.push_back({slot / kLanes, lane, static_cast<int>(slot % kLanes), route->fader.get()});
          }
        });
      }
    }
    return taps;
  }

  void listDependents() {
    auto& dependents = plan_->dependents;
    for (std::size_t index = 0; index < plan_->banks.size(); ++index) {
      const Bank& bank = plan_->banks[index];
      const auto add = [&](const Glidable* glidable) {
        const Plan::Dependent dependent{glidable, index};
        if (glidable != nullptr && (dependents.empty() || dependents.back() != dependent))
          dependents.push_back(dependent);
      };
      for (const Lane& lane : bank.lanes) add(lane.voice);
      for (const Feed& feed : std::span(plan_->feeds).subspan(bank.firstFeed, bank.feedCount))
        std::ranges::for_each(feed.faders, add);
    }
    std::sort(dependents.begin(), dependents.end());
  }

  void addCall(const RunningVoice& running) {
    RunningVoice::Memories& memories = *running.memories;
    memories.resize(running.lanes);
    ProcessorCall call{running.voice.get()};
    for (auto& memory : memories) {
      if (!memory) memory = running.voice->processor()->makeMemory();
      if (memory) plan_->channelMemories.push_back(memory);
      const std::size_t slot = running.firstSlot + call.channels.size();
      call.channels.push_back({&plan_->audio[plan_->banks[slot / kLanes].buffer + slot % kLanes], memory.get()});
    }
    std::size_t first = running.firstSlot / kLanes;
    while (plan_->banks[first].continuesPrevious) --first;
    Bank& bank = plan_->banks[first];
    if (bank.callCount++ == 0) bank.firstCall = plan_->calls.size();
    plan_->calls.push_back(std::move(call));
  }

  const RunningGraph& graph_;
  std::vector<RunningNode*> nodes_;
  std::vector<std::vector<const RunningRoute*>> incoming_;
  std::vector<int> widths_;
  std::vector<model::Arc> arcs_;
  std::vector<const RunningNode*> owners_;      ///< of each slot
  std::vector<const RunningVoice*> processed_;  ///< those with a processor, in running order
  bool bankIsOpen_ = false;
  std::unique_ptr<Plan> plan_ = std::make_unique<Plan>();
};

}  // namespace

std::unique_ptr<Plan> Compiler::compile(RunningGraph& graph) {
  Packer packer(graph);
  auto plan = packer.pack();
  plan->serial = ++plans_;
  handover_.provide(*plan, packer.origins);
  for (RunningNode& node : graph.nodes) addWarmStarts(*plan, node);
  return plan;
}

}  // namespace iird::patch
