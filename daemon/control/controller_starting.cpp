// How the Controller starts, and starts again. There is one rule: after a crash, a power cut or a new format, the
// piece comes to what it would be doing had nothing happened.
//
//   progress() ── saved ──→ resume() ──→ a Rehearsal of all that was due since ──→ startEngine()
#include <utility>

#include "control/controller.hpp"
#include "nodes/file_keys.hpp"

namespace iird::control {

void Controller::startEngine(patch::Snapshot underWay) {
  ++engines_;
  wiring_.forget();
  if (engine_) earlierSeconds_ = secondsNow();
  patcher_.reset();
  engine_ = std::make_unique<engine::Engine>(format_.rate, ceiling_);
  patcher_ = std::make_unique<patch::Patcher>(
      *engine_, [this](const nodes::Playback& playback) { return playheads_.open(playback, secondsNow()); });
  wiring_.check(graph_, format_, {});
  if (probing_) patcher_->setProbing(probing_);
  patcher_->resume(std::move(underWay), graph_, model::resolve(graph_, format_), [this] {
    commit(0);
    playheads_.startCycles(*patcher_, secondsNow());
  });
  for (Sync& sync : syncs_) sync.change = patcher_->sent();
}

void Controller::load(model::KeptGraph kept, const model::Format& format) {
  // Until begin() an empty engine stands in, so that frames count at the new rate.
  graph_ = {};
  format_ = format;
  startEngine();
  graph_ = kept.graph;
  keeper_ = Keeper(std::move(kept));
  wiring_.forget();
  isHeard_ = false;
}

void Controller::setCues(model::Cues cues, const ClientPointer& reporter) {
  schedule_.dropIf([](const Schedule::Entry& entry) { return entry.client->isAutomatic(); });
  cues_.setCues(std::move(cues), reporter, engine_->now(), format_.rate);
  // At a start these would play, and end.
  for (const auto& [name, node] : graph_.nodes) {
    if (node.isOn(nodes::kPlaying) && hasEnded(name)) cues_.noteEnded(name, engine_->now());
  }
}

void Controller::begin(std::optional<double> clock, std::optional<Progress> earlier, double secondsSince) {
  isHeard_ = false;
  rehearsal_ = std::make_unique<Rehearsal>(graph_, format_, patch::Snapshot(), 0);
  if (earlier) resume(std::move(*earlier), secondsSince);
  if (clock) setClock(*clock);
  while (nextScheduled().value_or(1) <= 0) handleNextScheduled(0);
  patch::Snapshot underWay = rehearsal_->finish();
  playheads_.reckonCyclesUntil(secondsNow());
  rehearsal_.reset();
  isHeard_ = true;
  startEngine(std::move(underWay));
}

patch::Snapshot::Line Controller::rehearsedLineOf(const std::string& name, const nodes::Parameter& key,
                                                  double seconds) const {
  return rehearsal_ ? rehearsal_->lineOf(name, key, frameOf(seconds)) : patch::Snapshot::Line();
}

/// What cues have set and started goes, since they are about to do that again. What people have started goes on.
void Controller::dropWhatStartsAnew(Progress& earlier) const {
  const model::Overrides overrides = std::exchange(earlier.overrides, {});
  std::erase_if(earlier.underWay.values, [&](const auto& entry) {
    const Keys keys = overrides.keysOf(entry.first.first);
    return std::ranges::any_of(nodes::parameters(), [&](const nodes::Parameter* key) {
      return keys[key->index] && key->clock() == entry.first.second;
    });
  });
  std::erase_if(earlier.underWay.crossfades,
                [&](const auto& entry) { return overrides.nodes.contains(entry.first); });
  using Starter = Playheads::Starter;
  std::erase_if(earlier.places, [&](const auto& entry) {
    const Playheads::Place& place = entry.second;
    const bool staysAsItIs = place.starter == Starter::Person || (place.starter == Starter::Cue && place.hasEnded);
    return !staysAsItIs || cues_.waitsForEndOf(entry.first);
  });
  // A file that a person has triggered plays by an override, and that one stays.
  for (const auto& [name, place] : earlier.places) {
    const auto own = overrides.nodes.find(name);
    if (place.hasEnded || own == overrides.nodes.end()) continue;
    const Keys playing = Keys().set(nodes::kPlaying.index);
    nodes::Node node = keeper_.kept().graph.node(name);
    if (own->second.heard.isOn(nodes::kPlaying) && node.takeOver(own->second.heard, playing, format_.rate))
      earlier.overrides.nodes[name] = {playing, std::move(node)};
    earlier.edited.nodes[name] |= playing;
  }
}

void Controller::resume(Progress earlier, double secondsSince) {
  earlier.startsAnew = earlier.startsAnew || !cues_.areThoseOf(earlier);
  if (!earlier.startsAnew) {
    try {
      model::Graph heard = earlier.overrides.laidOver(keeper_.kept());
      model::resolve(heard, format_);
      graph_ = std::move(heard);
      wiring_.forget();
    } catch (const Refusal&) {  // the machine or a sound file has changed
      earlier.startsAnew = true;
    }
  }
  if (earlier.startsAnew) {
    dropWhatStartsAnew(earlier);
    graph_ = earlier.overrides.laidOver(keeper_.kept());
  }
  keeper_ = Keeper(keeper_.kept(), std::move(earlier.overrides), std::move(earlier.edited));
  rehearsal_ = std::make_unique<Rehearsal>(graph_, format_, std::move(earlier.underWay),
                                           std::llround(-secondsSince * format_.rate));
  // A file that has only been waited for has yet to begin.
  std::erase_if(earlier.places, [&](const auto& entry) {
    return entry.second.isMissing && entry.second.starter == Playheads::Starter::Graph &&
           !cues_.waitsForEndOf(entry.first);
  });
  playheads_.reckonFrom(earlier.places, secondsNow() - secondsSince);
  cues_.resume(earlier, secondsSince, schedule_);
}

Progress Controller::progress() const {
  Progress progress{.overrides = keeper_.overrides(),
                    .underWay = patcher_->snapshot(engine_->now()),
                    .places = playheads_.placesAt(secondsNow(), *patcher_)};
  if (!cues_.cues().empty()) progress.edited = keeper_.edited();
  std::vector<Schedule::Entry> scheduled = schedule_.entries(frameAt);
  for (Schedule::Entry& entry : scheduled) std::erase_if(entry.messages, isSecret);
  std::erase_if(scheduled, [](const Schedule::Entry& entry) { return entry.messages.empty(); });
  cues_.save(progress, std::move(scheduled), engine_->now());
  return progress;
}

nodes::Warnings Controller::reformat(const model::Format& format) {
  const engine::Frame now = engine_->now();
  commit(now);
  patch::Snapshot underWay = patcher_->snapshot(now);
  if (format.rate != format_.rate) underWay.adapt(format.rate);
  playheads_.reckonFrom(playheads_.placesAt(secondsNow(), *patcher_), secondsNow());
  const auto moved = [&](engine::Frame frame) {
    return std::llround(static_cast<double>(frame - now) * format.rate / format_.rate);
  };
  schedule_.rebase(moved);
  cues_.rebase(moved, format.rate);
  nodes::Warnings all;
  for (auto& [name, node] : graph_.nodes) {
    nodes::Warnings warnings;
    if (format.rate != format_.rate) node.adapt(format.rate, warnings);
    patience.breathe();
    for (const std::string& warning : warnings) all.push_back(fmt::format("node '{}': {}", name, warning));
  }
  if (format.rate != format_.rate) keeper_.adapt(graph_, format.rate);
  format_ = format;
  earlierClips_ += engine_->clips();
  earlierBadSamples_ += engine_->badSamples();
  startEngine(std::move(underWay));
  return all;
}

}  // namespace iird::control
