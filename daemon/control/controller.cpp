#include "control/controller.hpp"

#include <utility>

#include "model/wiring.hpp"

namespace iird::control {
namespace {

constexpr std::size_t kMaxWaitingSyncs = 16384;

}  // namespace

Controller::Controller(model::Graph graph, const model::Format& format, double ceiling, Storage& storage)
    : graph_(std::move(graph)), format_(format), ceiling_(ceiling), storage_(storage) {
  startEngine();
}

void Controller::startEngine() {
  patcher_.reset();
  engine_ = std::make_unique<engine::Engine>(format_.rate, ceiling_);
  patcher_ = std::make_unique<engine::Patcher>(
      *engine_, [this](const engine::Layout& layout, double rate) { return storage_.play(layout, rate); });
  for (const auto& [name, node] : graph_.nodes) patcher_->setNode(name, node.settings(format_.rate), {});
  patcher_->setTopology(model::resolve(graph_, format_), {});
  if (probing_) patcher_->setProbing(probing_);
  patcher_->commit(0);
}

void Controller::setProbing(std::function<engine::Probing(const std::string&)> probing) {
  probing_ = std::move(probing);
  patcher_->setProbing(probing_);
}

model::Warnings Controller::reformat(const model::Format& format) {
  const engine::Frame now = engine_->now();
  schedule_.rebase([&](engine::Frame frame) {
    return std::llround(static_cast<double>(frame - now) * format.rate / format_.rate);
  });
  model::Warnings all;
  for (auto& [name, node] : graph_.nodes) {
    model::Warnings warnings;
    if (format.rate != format_.rate) node.adapt(format.rate, warnings);
    for (const std::string& warning : warnings) all.push_back(fmt::format("node '{}': {}", name, warning));
  }
  format_ = format;
  earlierClips_ += engine_->clips();
  earlierBadSamples_ += engine_->badSamples();
  startEngine();
  for (Sync& sync : syncs_) sync.change = patcher_->sent();
  return all;
}

void Controller::execute(const std::vector<protocol::Message>& messages, const ClientPointer& client,
                         engine::Frame frame) {
  std::vector<std::pair<const protocol::Message*, std::function<void()>>> effects;
  const protocol::Message* current = nullptr;
  reportProgress();
  Changes changes;
  try {
    Transaction transaction(graph_, format_, storage_);
    for (const protocol::Message& message : messages) {
      current = &message;
      transaction.beginMessage(message);
      dispatcher_.dispatch({message, message.arguments, client, *this, transaction, frame, effects});
    }
    transaction.validate();
    changes = transaction.commit(*patcher_);
    for (const auto& [cause, text] : transaction.warnings()) client->report(Severity::Warning, *cause, text);
  } catch (const Refusal& refusal) {
    const auto* traced = dynamic_cast<const MessageRefusal*>(&refusal);
    return client->report(Severity::Error, traced != nullptr ? *traced->cause : *current, refusal.what());
  }
  revision_ += changes.empty() ? 0 : 1;
  if (!changes.empty() && onChange) onChange(changes, client);
  for (const auto& [cause, effect] : effects) {
    try {
      reportProgress();
      effect();
    } catch (const Refusal& refusal) {
      client->report(Severity::Error, *cause, refusal.what());
    }
  }
}

void Controller::advance(engine::Frame lookahead) {
  const engine::Frame now = engine_->now();
  const auto due = [&] {
    const auto next = schedule_.next(frameAt);
    return next && *next <= now + lookahead ? std::optional(std::max(*next, now)) : std::nullopt;
  };
  // All that belongs to one frame goes to the engine as one change.
  engine::Frame open = now;
  while (const auto frame = due()) {
    if (*frame > open) patcher_->commit(std::exchange(open, *frame));
    const Schedule::Entry entry = schedule_.take(frameAt);
    execute(entry.messages, entry.client, std::max(entry.frame, now - lookahead));
    if (!reportProgress()) break;
  }
  patcher_->commit(open);
  answerSyncs();
}

std::optional<engine::Frame> Controller::nextDeadline() const {
  const auto scheduled = schedule_.next(frameAt);
  const auto retiring = patcher_->nextDeadline();
  if (scheduled && retiring) return std::min(scheduled, retiring);
  return scheduled ? scheduled : retiring;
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
  completeStatus(status);
  return status;
}

}  // namespace iird::control
