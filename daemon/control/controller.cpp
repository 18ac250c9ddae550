#include "control/controller.hpp"

#include <utility>

namespace iird::control {
namespace {

constexpr std::size_t kMaxWaitingSyncs = 16384;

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

Transaction::Result Controller::conclude(Transaction& transaction, const ClientPointer& client, engine::Frame frame,
                                         Playheads::Starter starter) {
  transaction.validate();
  Transaction::Result result = transaction.commit();
  GraphDiff& changes = result.changes;
  const bool wasUnderWay = patcher_->mayHaveLongChanges(engine_->now());
  if (isHeard_) result.timing.send(changes, graph_, format_, *patcher_, patience);
  if (rehearsal_) result.timing.send(changes, graph_, format_, rehearsal_->patcher(), patience);
  playheads_.note(changes, result.timing, transaction.occasion(),
                  changes.wholesale ? Playheads::Starter::Graph : starter, secondsAt(frame));
  for (const auto& [cause, text] : transaction.warnings()) {
    client->report(Severity::Warning, *cause, text);
    patience.breathe();
  }
  if (onChange && !changes.empty()) onChange(changes, client);
  const auto author = client->isAutomatic() ? Keeper::Author::Cue : Keeper::Author::Person;
  std::optional<model::KeptGraph> replaced =
      keeper_.file(changes, std::move(result.intent), author, graph_, format_);
  // With no change of value, it may still have hurried a glide.
  const bool mayHurry = !result.timing.nodes().empty() || result.timing.routesWithin();
  if (changes.empty() && !client->isAutomatic() && mayHurry && wasUnderWay) ++revisions_.asked;
  if (changes.empty()) return result;
  if (!isPassing(result, *client)) ++revisions_.kept;
  if (replaced) onReplaced(std::move(*replaced));
  return result;
}

Occasion Controller::occasionOf(const Client& client, engine::Frame frame, const Origin* origin) const {
  Occasion occasion{.isHeard = isHeard_};
  if (client.isAutomatic() || !isHeard_) occasion.lateMs = cues_.latenessAt(frame);
  if (origin != nullptr && frame < origin->repeatsUntil) occasion.editedSince = &keeper_.edited();
  occasion.isOutOfContext = occasion.isRepeat() || (occasion.isLate() && (isHeard_ || cues_.skipsPartOfThePast()));
  return occasion;
}

void Controller::execute(const std::vector<protocol::Message>& messages, const ClientPointer& client,
                         engine::Frame frame, const Origin* origin) {
  if (rehearsal_) rehearsal_->runUntil(frame);
  const Occasion occasion = occasionOf(*client, frame, origin);
  const std::uint64_t planned = schedule_.revision() + cues_.scoreRevision();
  if (client->isAutomatic()) ++revisions_.passing;
  Effects effects;
  const protocol::Message* current = nullptr;
  try {
    Transaction transaction(subject(), occasion);
    if (origin != nullptr && !origin->cues.empty()) transaction.forgiveMissingFiles();
    const bool fromController = dispatcher_.holdsOnlyControls(messages);
    for (const protocol::Message& message : messages) {
      patience.breathe();
      current = &message;
      transaction.beginMessage(message);
      dispatcher_.dispatch({message, message.arguments, client, *this, transaction, frame, effects, 0, origin},
                           fromController);
    }
    Transaction::Result result = conclude(
        transaction, client, frame, client->isAutomatic() ? Playheads::Starter::Cue : Playheads::Starter::Person);
    GraphDiff& changes = result.changes;
    if (result.way) {
      history_.moved(*result.way, std::move(changes));
    } else if (!changes.empty() && !isPassing(result, *client)) {
      history_.record(std::move(changes), secondsAt(frame));
    }
  } catch (const Refusal& refusal) {
    if (occasion.isRepeat()) return;  // it may be about a node that has gone since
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
  if (!client->isAutomatic() && planned != schedule_.revision() + cues_.scoreRevision()) ++revisions_.asked;
}

void Controller::receiveAt(double seconds, std::vector<protocol::Message> messages, const ClientPointer& client) {
  schedule_.addAtSecond(seconds, {std::move(messages), client});
  ++revisions_.asked;
}

void Controller::listen() {
  for (const std::string& name : patcher_->takeEndedFiles()) noteEnd(name, engine_->now());
  cues_.watchSignals(graph_, *patcher_, engine_->now());
}

std::optional<engine::Frame> Controller::nextScheduled() const {
  const auto end = nextEndOfThePast();
  return earlierOf(earlierOf(schedule_.next(frameAt), cues_.next()),
                   end ? std::optional(end->first) : std::nullopt);
}

/// What is merely late counts as due at `earliest`. What is caught up with keeps its frame in the past.
void Controller::handleNextScheduled(engine::Frame earliest) {
  const std::optional<engine::Frame> next = nextScheduled();
  const bool isOfACue = cues_.next() == next;
  if (const auto end = nextEndOfThePast(); !isOfACue && end && end->first == next)
    return noteEnd(end->second, end->first);
  const auto [messages, client, frame, origin] = isOfACue ? cues_.take(schedule_) : schedule_.take(frameAt);
  ++revisions_.passing;
  execute(messages, client, occasionOf(*client, frame, &origin).isLate() ? frame : std::max(frame, earliest),
          &origin);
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
    handleNextScheduled(now - lookahead);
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
