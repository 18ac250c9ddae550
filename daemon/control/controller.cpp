#include "control/controller.hpp"

#include <utility>

#include "model/holding.hpp"

namespace iird::control {
namespace {

constexpr std::size_t kMaxWaitingSyncs = 16384;
constexpr std::uint64_t kMostSilentChanges = 64;

std::optional<engine::Frame> earlierOf(std::optional<engine::Frame> one, std::optional<engine::Frame> other) {
  return one && other ? std::min(one, other) : one ? one : other;
}

/// The values that a piece sets by itself come back by themselves, so they need not wear out a memory card.
bool isPassing(const Transaction::Result& result, const Client& client) {
  return client.isAutomatic() && result.changes.keepsNodesAndRoutes && !result.way;
}

}  // namespace

Controller::Controller(model::Graph graph, const model::Format& format, double ceiling, Storage& storage)
    : graph_(graph),
      keeper_(model::KeptGraph(std::move(graph))),
      format_(format),
      ceiling_(ceiling),
      storage_(storage) {
  startEngine();
}

void Controller::startEngine() {
  ++engines_;
  wiring_.forget();
  if (engine_) earlierSeconds_ += static_cast<double>(engine_->now()) / engine_->rate();
  patcher_.reset();
  engine_ = std::make_unique<engine::Engine>(format_.rate, ceiling_);
  patcher_ = std::make_unique<patch::Patcher>(
      *engine_, [this](const nodes::Playback& playback) { return storage_.play(playback); });
  for (const auto& [name, node] : graph_.nodes) patcher_->setNode(name, nodes::settingsOf(node, format_.rate), {});
  wiring_.check(graph_, format_, {});
  patcher_->setTopology([this] { return model::resolve(graph_, format_); }, {});
  if (probing_) patcher_->setProbing(probing_);
  commit(0);
}

void Controller::restart(model::Graph graph, const model::Format& format) {
  graph_ = std::move(graph);
  format_ = format;
  keeper_ = Keeper(model::KeptGraph(graph_));
  ++revision_;
  startEngine();
}

/// For a large graph, compiling it and finding its memory may take a good part of a second.
void Controller::commit(engine::Frame frame) {
  constexpr std::size_t kManyNodes = 512;
  constexpr std::int64_t kMuchMemory = 32000000;
  const bool isLarge = patcher_->size() > kManyNodes || wiring_.total().bytes > kMuchMemory;
  if (isLarge && patcher_->hasWork(frame)) return patience.aside([&] { patcher_->commit(frame); });
  patcher_->commit(frame, patience.breathe);
}

void Controller::setProbing(std::function<engine::Probing(const std::string&)> probing) {
  probing_ = std::move(probing);
  patcher_->setProbing(probing_);
}

nodes::Warnings Controller::reformat(const model::Format& format) {
  const engine::Frame now = engine_->now();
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
  startEngine();
  for (Sync& sync : syncs_) sync.change = patcher_->sent();
  return all;
}

Transaction::Result Controller::conclude(Transaction& transaction, const ClientPointer& client) {
  transaction.validate();
  Transaction::Result result = transaction.commit();
  GraphDiff& changes = result.changes;
  result.timing.send(changes, graph_, format_, *patcher_, patience);
  for (const auto& [cause, text] : transaction.warnings()) {
    client->report(Severity::Warning, *cause, text);
    patience.breathe();
  }
  if (onChange && !changes.empty()) onChange(changes, client);
  const auto author = client->isAutomatic() ? Keeper::Author::Cue : Keeper::Author::Person;
  std::optional<model::KeptGraph> replaced =
      keeper_.file(changes, std::move(result.intent), author, graph_, format_);
  if (changes.empty()) return result;
  if (!isPassing(result, *client)) ++revision_;
  if (replaced) onReplaced(std::move(*replaced));
  return result;
}

void Controller::refit(const std::vector<std::string>& returnedFiles, const ClientPointer& client) {
  if (returnedFiles.empty() && graph_.held.empty()) return;
  std::map<std::string, int> started;
  for (const auto& [name, node] : graph_.nodes) {
    if (!node.needsFile()) continue;
    const bool isBack = std::ranges::find(returnedFiles, node.file()) != returnedFiles.end();
    try {
      if (const int channels = storage_.channelsOf(node.file()); isBack || channels != node.fileChannels)
        started[name] = channels;
    } catch (const Refusal&) {  // it is waited for
    }
  }
  if (started.empty() && refittedAt_ == std::pair(revision_, engines_)) return;
  const protocol::Message cause{"/graph"};
  try {
    model::Graph graph;
    nodes::Warnings warnings;
    patience.aside([&] {
      graph = graph_;
      for (const auto& [name, channels] : started) graph.nodes.at(name).fileChannels = channels;
      model::runWhatFits(graph, format_, {}, model::Holding::Anything, warnings);
    });
    std::erase_if(started, [&](const auto& entry) { return !graph.nodes.contains(entry.first); });
    Transaction transaction(subject());
    transaction.beginMessage(cause);
    transaction.warn(std::move(warnings));
    transaction.adoptAll(std::move(graph), {});
    for (const auto& entry : started) transaction.restart(entry.first);
    conclude(transaction, client);
  } catch (const Refusal& refusal) {
    client->report(Severity::Error, cause, refusal.what());
  }
  refittedAt_ = {revision_, engines_};
}

void Controller::execute(const std::vector<protocol::Message>& messages, const ClientPointer& client,
                         engine::Frame frame) {
  Effects effects;
  const protocol::Message* current = nullptr;
  try {
    Transaction transaction(subject());
    if (client->isAutomatic()) transaction.lateness = {cues_.latenessAt(frame), hasSounded()};
    const bool fromController = dispatcher_.holdsOnlyControls(messages);
    for (const protocol::Message& message : messages) {
      patience.breathe();
      current = &message;
      transaction.beginMessage(message);
      dispatcher_.dispatch({message, message.arguments, client, *this, transaction, frame, effects},
                           fromController);
    }
    Transaction::Result result = conclude(transaction, client);
    GraphDiff& changes = result.changes;
    if (result.way) {
      history_.moved(*result.way, std::move(changes));
    } else if (!changes.empty() && !isPassing(result, *client)) {
      history_.record(std::move(changes), earlierSeconds_ + static_cast<double>(frame) / format_.rate);
    }
  } catch (const Refusal& refusal) {
    const auto* traced = dynamic_cast<const MessageRefusal*>(&refusal);
    return client->report(Severity::Error, traced != nullptr ? *traced->cause : *current, refusal.what());
  }
  for (const auto& [cause, effect] : effects) {
    try {
      patience.breathe();
      effect();
    } catch (const Refusal& refusal) {
      client->report(Severity::Error, *cause, refusal.what());
    }
  }
}

void Controller::setCues(model::Cues cues, const ClientPointer& reporter) {
  schedule_.dropIf([](const Schedule::Entry& entry) { return entry.client->isAutomatic(); });
  cues_.setCues(std::move(cues), reporter, engine_->now(), format_.rate);
  // At a start these would play, and end.
  for (const auto& [name, node] : graph_.nodes) {
    if (node.type().hasPlayhead && node.isOn(nodes::kPlaying) && readings().hasEnded(name))
      cues_.noteEnded(name, engine_->now());
  }
}

void Controller::listen() {
  for (const std::string& name : patcher_->takeEndedFiles()) {
    cues_.noteEnded(name, engine_->now());
    if (onEnded) onEnded(name);
  }
  cues_.watchSignals(graph_, *patcher_, engine_->now());
}

void Controller::cancel() {
  schedule_.clear();
  cues_.stopScores();
}

std::optional<engine::Frame> Controller::nextScheduled() const {
  return earlierOf(schedule_.next(frameAt), cues_.next());
}

Schedule::Entry Controller::takeScheduled() {
  return cues_.next() == nextScheduled() ? cues_.take(schedule_) : schedule_.take(frameAt);
}

void Controller::advance(engine::Frame lookahead) {
  const engine::Frame now = engine_->now();
  const auto due = [&] {
    const auto next = nextScheduled();
    return next && *next <= now + lookahead ? std::optional(std::max(*next, now)) : std::nullopt;
  };
  // All that belongs to one frame goes to the engine as one change.
  engine::Frame open = now;
  while (const auto frame = due()) {
    if (*frame > open) commit(std::exchange(open, *frame));
    const Schedule::Entry entry = takeScheduled();
    const bool isOfThePast = entry.client->isAutomatic() && cues_.latenessAt(entry.frame) > 0;
    // A fade of a route that is still under way needs to know where it set off.
    if (isOfThePast && !hasSounded() && cues_.latenessAt(entry.frame) < kLongestGlideMs && patcher_->isRewiring() &&
        patcher_->sent() < kMostSilentChanges)
      commit(open);
    execute(entry.messages, entry.client, isOfThePast ? entry.frame : std::max(entry.frame, now - lookahead));
    if (!hasTime()) break;
  }
  commit(open);
  beforeSyncs();
  answerSyncs();
}

std::optional<engine::Frame> Controller::nextDeadline() const {
  return earlierOf(nextScheduled(), patcher_->nextDeadline());
}

void Controller::replyWhenApplied(ClientPointer client, protocol::Message reply) {
  if (syncs_.size() >= kMaxWaitingSyncs) refuse("{} syncs are already waiting", kMaxWaitingSyncs);
  syncs_.push_back({std::move(client), std::move(reply), patcher_->ticket(), {}});
}

void Controller::answerSyncs() {
  const bool allSent = !syncs_.empty() && patcher_->hasSent(syncs_.back().ticket);
  for (Sync& sync : syncs_) {
    if (sync.change) continue;
    if (!allSent && !patcher_->hasSent(sync.ticket)) break;
    sync.change = patcher_->sent();
  }
  while (!syncs_.empty() && syncs_.front().change.value_or(UINT64_MAX) <= patcher_->applied()) {
    syncs_.front().client->send(syncs_.front().reply);
    syncs_.pop_front();
  }
}

Status Controller::status() const {
  Status status{.rate = format_.rate,
                .inputs = format_.inputs,
                .outputs = format_.outputs,
                .clips = earlierClips_ + engine_->clips(),
                .badSamples = earlierBadSamples_ + engine_->badSamples()};
  status.scheduled = static_cast<std::int64_t>(schedule_.size());
  status.held = static_cast<std::int64_t>(graph_.held.nodes.size() + graph_.held.routes.size());
  status.cue = cues_.nextCueText(engine_->now());
  completeStatus(status);
  return status;
}

}  // namespace iird::control
