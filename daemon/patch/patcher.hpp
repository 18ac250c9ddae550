#pragma once

#include <deque>

#include "engine/engine.hpp"
#include "model/graph.hpp"
#include "patch/compiler.hpp"
#include "patch/rewiring.hpp"
#include "patch/snapshot.hpp"
#include "patch/voicing.hpp"

// This layer takes the engine from the graph that it runs to the one that was asked for. Its aims, in this order:
//
// 1. No path is open that belongs to neither graph, so that a high-pass or a limiter cannot be passed by.
// 2. Nothing clicks, and no tone that both graphs pass is lost on the way.
// 3. The change takes the time that was asked for, and work stays bounded however fast changes come.
//
// "How a change is made" in docs/architecture.md has the life of a voice and of a route, and a map of these files.

namespace iird::patch {

/// The engine's control side: it is told what the graph should be, and works out the glides, crossfades and plans
/// that lead there. Control thread only. It owns the voices, so the engine must not run once it is gone.
class Patcher {
 public:
  Patcher(Engine& engine, FileOpener openFile);
  /// With no engine, it only keeps track of where one would be.
  Patcher(double rate, FileOpener openFile);

  /// Gives a new patcher its first graph, in the middle of the changes that the snapshot holds. It takes a few
  /// steps, and `commit` must call commit() for each. The engine must not have run yet.
  void resume(Snapshot saved, const model::Graph& graph, Topology topology, const std::function<void()>& commit);
  /// Its labels are numbered from `firstNumber`.
  Snapshot snapshot(Frame frame, std::size_t firstNumber = 0) const;
  /// False if a snapshot is sure to be empty.
  bool mayHaveLongChanges(Frame frame) const;

  // These take effect together at the next commit. Until then a later value replaces an earlier one.
  /// A new name must be followed by a topology that has it.
  void setNode(const std::string& name, Settings settings, const Times& times);
  /// The topology is asked for at the commit, so edits that arrive together work it out once.
  void setTopology(std::function<Topology()> topology, const FadeTimes& times);
  /// If what runs on this clock is already on its way to where it was last set, it gets there within the time.
  void hasten(const std::string& name, const nodes::Parameter& clock, double milliseconds);
  /// The same for every route.
  void hastenRoutes(double milliseconds) { rewiring_.within = milliseconds; }
  /// The edits replace whole nodes, as those of a preset do.
  void markWholesale() { rewiring_.isWholesale = hasEdits(); }
  /// Glides the whole output to a gain, for the start and end of a stream.
  void fadeOutput(double gain, double milliseconds);
  /// Says which nodes are measured.
  void setProbing(std::function<Probing(const std::string& name)> probing);

  // Each is null if the node has none, and good until the next commit.
  const Probe* probe(const std::string& name) const;
  const Signal* signal(const std::string& name) const;
  const Processor* processor(const std::string& name) const;
  Processor* processor(const std::string& name);
  const Course* courseOf(const std::string& name, const nodes::Parameter& clock) const;
  /// Where a node's glides stand, with what modulations add. Empty if it has not been sent.
  std::vector<Target> positions(const std::string& name) const;
  /// The file nodes that have reached their end. Each end is told once.
  std::vector<std::string> takeEndedFiles();

  /// Sends what is pending, to happen at `frame`, and retires what has faded out by then.
  /// All of it stays pending if the engine's queue is full, or if new wiring must wait for too many fades to end.
  /// `breathe` is called between pieces of long work.
  void commit(
      Frame frame, std::function<void()> breathe = [] {});

  /// When commit() next has something to retire or to go on with.
  std::optional<Frame> nextDeadline() const { return isWaitingForRoom() ? crowdedUntil_ : deadline_; }

  /// Whether something asked for has yet to be sent.
  bool pending() const { return hasEdits() || !outputFades_.empty() || probingChanged_ || rewiring_.within; }
  bool isRewiring() const { return topology_ != nullptr; }
  /// How many nodes there are, with those that are fading out.
  std::size_t size() const { return graph_.nodes.size(); }
  /// Whether commit() has anything to do at this frame.
  bool hasWork(Frame frame) const { return pending() || joining_ || (deadline_ && *deadline_ <= frame); }
  /// Stands for all that has been asked for so far.
  std::uint64_t ticket() const { return tickets_; }
  /// An edit that waits for its node's crossfade counts as sent.
  bool hasSent(std::uint64_t ticket) const;

  /// Serial numbers of changes: the last sent, and the last known to have been applied.
  std::uint64_t sent() const { return sent_; }
  std::uint64_t applied() const { return applied_; }

 private:
  struct Sent {
    Frame frame;
    bool beganFades;
  };

  bool hasEdits() const { return !edited_.empty() || topology_ != nullptr; }
  bool mayRewire() const;
  bool isWaitingForRoom() const { return crowdedUntil_ && mayRewire(); }
  const RunningNode* find(const std::string& name) const;
  void listPlayers();
  RunningNode& openEdit(const std::string& name);
  void relieve(ChangeBuilder& builder);
  void collect();
  void sendEdits(bool ofAllNodes, ChangeBuilder& builder);
  template <typename Visit>
  void forEachExpiry(Visit visit);
  void findDeadline();

  Engine* engine_ = nullptr;
  double rate_;
  FileOpener openFile_;
  Compiler compiler_;
  MorphBudget budget_;
  RunningGraph graph_;
  Directory directory_;
  std::vector<RunningNode*> players_;  ///< in the last plan

  std::vector<std::string> edited_;
  std::function<Topology()> topology_;
  Rewiring rewiring_;
  std::optional<Frame> crowdedUntil_;            ///< when the fades that relieve() has hurried are over
  std::function<void(ChangeBuilder&)> joining_;  ///< what resume() adds to a commit
  std::uint64_t tickets_ = 0;
  bool probingChanged_ = false;
  std::vector<std::pair<double, double>> outputFades_;

  std::deque<Sent> inFlight_;
  std::uint64_t sent_ = 0;
  std::uint64_t applied_ = 0;
  Frame committedAt_ = 0;
  Frame movesUntil_ = 0;  ///< at the latest
  std::optional<Frame> deadline_;
};

}  // namespace iird::patch
