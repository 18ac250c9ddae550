#pragma once

#include <deque>

#include "control/commands/dispatcher.hpp"
#include "control/cues/cue_runner.hpp"
#include "control/progress/rehearsal.hpp"
#include "control/readings.hpp"
#include "control/schedule.hpp"
#include "control/status.hpp"
#include "model/setup.hpp"

namespace iird::control {

/// The graph, its engine, and the one way to change them: messages. It has no sockets and reads no clock, so the
/// daemon, `render` and the tests all drive it alike. Control thread only.
class Controller {
 public:
  /// The graph must fit the format. `ceiling` is in dBFS.
  Controller(model::Graph graph, const model::Format& format, double ceiling, Storage& storage);

  // A start has three steps: load(), unless the constructor had the graph; setCues(); and begin(). The engine must
  // not be running.
  void load(model::KeptGraph kept, const model::Format& format);
  /// `reporter` gets the faults of cues that fire by themselves. On a reload, setClock() follows in place of
  /// begin().
  void setCues(model::Cues cues, const ClientPointer& reporter);
  /// Catches up in silence, and then makes an engine that starts where the piece would be by now.
  /// `clock` is in seconds since 1970. `earlier` is that of an earlier run, and was saved `secondsSince` ago.
  void begin(std::optional<double> clock, std::optional<Progress> earlier = {}, double secondsSince = 0);
  /// For a later begin().
  Progress progress() const;

  /// Handles a bundle now, all or nothing. It reaches the engine at the next advance().
  void receive(const std::vector<protocol::Message>& messages, const ClientPointer& client) {
    execute(messages, client, engine_->now());
  }
  /// The same for a caller that will stop the engine at `frame`, and call advance() there.
  void execute(const std::vector<protocol::Message>& messages, const ClientPointer& client, engine::Frame frame,
               const Origin* origin = nullptr);
  /// The same at a second of the steady clock. Throws a Refusal if the schedule is full.
  void receiveAt(double seconds, std::vector<protocol::Message> messages, const ClientPointer& client);
  bool hasUnsentChanges() const { return patcher_->pending(); }

  /// Handles whatever is scheduled up to `lookahead` frames from now, sends the engine all that is pending, frees
  /// what it has finished with, and answers `/sync`.
  void advance(engine::Frame lookahead);

  /// Seconds since 1970.
  void setClock(double now) { cues_.setClock(now, engine_->now(), secondsNow()); }
  /// Looks for files that have ended and thresholds that have been crossed. Their cues fire at the next advance().
  void listen();
  /// Whether a file has played to its end.
  bool hasEnded(const std::string& name) const;
  /// Whether a person has started a file, and it has not ended since.
  bool isPlayedByHand(const std::string& name) const;
  /// For trying messages, without an effect.
  Transaction trial() { return Transaction(subject()); }

  /// The frame by which advance() next has work to do, if no message comes.
  std::optional<engine::Frame> nextDeadline() const;
  bool owesSync() const { return !syncs_.empty(); }
  /// Whether something is waiting for the engine to take a change.
  bool awaitsEngine() const { return !syncs_.empty() || patcher_->pending() || !engine_->idle(); }

  /// Starts the sound files with these names again, and runs or holds back whatever that, or anything else since
  /// the last call, has made fit or not fit. This is no step of the history.
  void refit(const std::vector<std::string>& returnedFiles, const ClientPointer& client);

  /// Stands for all that has been sent to the engine so far.
  struct Mark {
    std::uint64_t engine;
    std::uint64_t change;
  };
  Mark mark() const { return {engines_, patcher_->sent()}; }
  bool hasRun(Mark mark) const { return patcher_->applied() >= (mark.engine == engines_ ? mark.change : 1); }

  /// Replaces the engine, which must not be running, by one for another format. The graph must fit it.
  nodes::Warnings reformat(const model::Format& format);

  void fadeOutput(double gain, double milliseconds) { patcher_->fadeOutput(gain, milliseconds); }
  void setProbing(std::function<engine::Probing(const std::string& name)> probing);
  const engine::Probe* probe(const std::string& name) const { return patcher_->probe(name); }
  Readings readings() const { return {graph_, *patcher_, format_.rate}; }
  void replyWhenApplied(ClientPointer client, protocol::Message reply);

  engine::Engine& engine() { return *engine_; }
  /// What is heard.
  const model::Graph& graph() const { return graph_; }
  const model::Format& format() const { return format_; }
  Schedule& schedule() { return schedule_; }
  CueRunner& cues() { return cues_; }
  const CueRunner& cues() const { return cues_; }
  Storage& storage() { return storage_; }
  const History& history() const { return history_; }
  const Keeper& keeper() const { return keeper_; }
  Dispatcher& dispatcher() { return dispatcher_; }
  Status status() const;

  /// Each counts up when something of its kind changes.
  struct Revisions {
    std::uint64_t kept = 0;
    std::uint64_t asked = 0;    ///< the progress, in a way that cannot be worked out from the clock
    std::uint64_t passing = 0;  ///< the progress, by cues that fire by themselves

    bool operator==(const Revisions&) const = default;
  };
  const Revisions& revisions() const { return revisions_; }

  // Hooks for whoever drives the controller.
  std::function<void(Status&)> completeStatus = [](Status&) {};
  std::function<model::Setup()> currentSetup = [] { return model::Setup(); };
  Patience patience;
  /// While it returns true, what is waiting is handled at once, and not left for the next turn.
  std::function<bool()> hasTime = [] { return true; };
  /// Called once advance() has sent what it can, before any `/sync` is answered.
  std::function<void()> beforeSyncs = [] {};
  /// Gets the graph that a wholesale change has replaced.
  std::function<void(model::KeptGraph)> onReplaced = [](const model::KeptGraph&) {};
  /// A scheduled message for which it returns true is not saved.
  std::function<bool(const protocol::Message&)> isSecret = [](const protocol::Message&) { return false; };
  Schedule::FrameAt frameAt = [](double) { return 0; };
  std::function<void(const GraphDiff&, const ClientPointer& origin)> onChange;
  std::function<void(const std::string& node)> onEnded;

 private:
  struct Sync {
    ClientPointer client;
    protocol::Message reply;
    std::uint64_t ticket;
    std::optional<std::uint64_t> change;  ///< the last change that must have been applied, once that is known
  };

  double secondsAt(engine::Frame frame) const {
    return earlierSeconds_ + static_cast<double>(frame) / engine_->rate();
  }
  engine::Frame frameOf(double seconds) const { return std::llround((seconds - earlierSeconds_) * format_.rate); }
  double secondsNow() const { return secondsAt(engine_->now()); }
  void resume(Progress earlier, double secondsSince);
  void dropWhatStartsAnew(Progress& earlier) const;
  bool playsWhenBack(const std::string& name) const;
  Occasion occasionOf(const Client& client, engine::Frame frame, const Origin* origin) const;
  std::optional<std::pair<engine::Frame, std::string>> nextEndOfThePast() const;
  void noteEnd(const std::string& name, engine::Frame frame);
  void handleNextScheduled(engine::Frame earliest);
  void startEngine(patch::Snapshot underWay = {});
  patch::Snapshot::Line rehearsedLineOf(const std::string& name, const nodes::Parameter& key, double seconds) const;
  void answerSyncs();
  std::optional<engine::Frame> nextScheduled() const;
  void commit(engine::Frame frame);
  Transaction::Subject subject() { return {graph_, format_, wiring_, storage_, patience}; }
  Transaction::Result conclude(Transaction& transaction, const ClientPointer& client, engine::Frame frame,
                               Playheads::Starter starter);

  model::Graph graph_;
  Keeper keeper_;
  model::Format format_;
  double ceiling_;
  Storage& storage_;
  model::WiringIndex wiring_;
  History history_;
  Dispatcher dispatcher_;
  Schedule schedule_;
  CueRunner cues_;
  std::unique_ptr<Rehearsal> rehearsal_;  ///< while begin() catches up
  Playheads playheads_{graph_, storage_, std::bind_front(&Controller::rehearsedLineOf, this)};
  bool isHeard_ = true;  ///< false from load() until begin() has caught up
  std::deque<Sync> syncs_;
  std::unique_ptr<engine::Engine> engine_;
  std::unique_ptr<patch::Patcher> patcher_;
  std::function<engine::Probing(const std::string&)> probing_;
  Revisions revisions_;
  std::uint64_t engines_ = 0;
  double earlierSeconds_ = 0;                                          ///< for which those ran
  std::optional<std::pair<std::uint64_t, std::uint64_t>> refittedAt_;  ///< the revision and the engine
  std::int64_t earlierClips_ = 0;  ///< counted by engines that have been replaced
  std::int64_t earlierBadSamples_ = 0;
};

}  // namespace iird::control
