#pragma once

#include <deque>

#include "control/dispatcher.hpp"
#include "control/schedule.hpp"
#include "control/status.hpp"

namespace iird::control {

/// The graph, its engine, and the one way to change them: messages. It has no sockets and reads no clock, so the
/// daemon, `render` and the tests all drive it alike. Control thread only.
class Controller {
 public:
  /// The graph must fit the format. `ceiling` is in dBFS.
  Controller(model::Graph graph, const model::Format& format, double ceiling, Storage& storage);

  /// Handles a bundle now, all or nothing. It reaches the engine at the next advance().
  void receive(const std::vector<protocol::Message>& messages, const ClientPointer& client) {
    execute(messages, client, engine_->now());
  }
  /// The same for a caller that will stop the engine at `frame`, and call advance() there.
  void execute(const std::vector<protocol::Message>& messages, const ClientPointer& client, engine::Frame frame);
  bool hasUnsentChanges() const { return patcher_->pending(); }

  /// Handles whatever is scheduled up to `lookahead` frames from now, sends the engine all that is pending, frees
  /// what it has finished with, and answers `/sync`.
  void advance(engine::Frame lookahead);

  /// The frame by which advance() next has work to do, if no message comes.
  std::optional<engine::Frame> nextDeadline() const;
  bool owesSync() const { return !syncs_.empty(); }
  /// Whether something is waiting for the engine to take a change.
  bool awaitsEngine() const { return !syncs_.empty() || patcher_->pending() || !engine_->idle(); }

  /// Replaces the engine, which must not be running, by one for another format. The graph must fit it.
  model::Warnings reformat(const model::Format& format);

  void fadeOutput(double gain, double milliseconds) { patcher_->fadeOutput(gain, milliseconds); }
  void setProbing(std::function<engine::Probing(const std::string& name)> probing);
  const engine::Probe* probe(const std::string& name) const { return patcher_->probe(name); }
  void replyWhenApplied(ClientPointer client, protocol::Message reply);

  engine::Engine& engine() { return *engine_; }
  const model::Graph& graph() const { return graph_; }
  const model::Format& format() const { return format_; }
  Schedule& schedule() { return schedule_; }
  Storage& storage() { return storage_; }
  Dispatcher& dispatcher() { return dispatcher_; }
  Status status() const;
  /// Counts up whenever the graph changes.
  std::uint64_t revision() const { return revision_; }

  // Hooks for whoever drives the controller.
  std::function<void(Status&)> completeStatus = [](Status&) {};
  /// Called between steps of long work. If it returns false, advance() leaves the rest of the schedule for later.
  std::function<bool()> reportProgress = [] { return true; };
  Schedule::FrameAt frameAt = [](double) { return 0; };
  std::function<void(const Changes&, const ClientPointer& origin)> onChange;

 private:
  struct Sync {
    ClientPointer client;
    protocol::Message reply;
    std::uint64_t ticket;
    std::optional<std::uint64_t> change;  ///< the last change that must have been applied, once that is known
  };

  void startEngine();
  void answerSyncs();

  model::Graph graph_;
  model::Format format_;
  double ceiling_;
  Storage& storage_;
  Dispatcher dispatcher_;
  Schedule schedule_;
  std::deque<Sync> syncs_;
  std::unique_ptr<engine::Engine> engine_;
  std::unique_ptr<engine::Patcher> patcher_;
  std::function<engine::Probing(const std::string&)> probing_;
  std::uint64_t revision_ = 0;
  std::int64_t earlierClips_ = 0;  ///< counted by engines that have been replaced
  std::int64_t earlierBadSamples_ = 0;
};

}  // namespace iird::control
