#pragma once

#include <functional>

#include "control/clients/client.hpp"
#include "control/edits/automatic_values.hpp"
#include "control/edits/history.hpp"
#include "control/storage.hpp"
#include "model/wiring_index.hpp"
#include "patch/patcher.hpp"
#include "protocol/patience.hpp"

namespace iird::control {

/// A refusal and the message that caused it.
class MessageRefusal : public Refusal {
 public:
  MessageRefusal(const protocol::Message& message, const std::string& text) : Refusal(text), cause(&message) {}

  const protocol::Message* cause;
};

/// Edits the graph for one bundle. Unless commit() succeeds, every edit is undone. Each function may throw a
/// Refusal. A time is in ms; without one a node's own `glide` applies.
class Transaction {
 public:
  using Time = std::optional<double>;

  /// What a transaction works on. All of it must outlive the patcher's next commit.
  struct Subject {
    model::Graph& graph;
    const model::Format& format;
    model::WiringIndex& wiring;
    Storage& storage;
    const Patience& patience;
  };

  explicit Transaction(const Subject& subject);
  ~Transaction();
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;

  const model::Graph& graph() const { return graph_; }
  const model::Format& format() const { return format_; }
  bool hasEdits() const { return !edits_.empty() || wiringCause_ != nullptr; }
  bool rewires() const { return wiringCause_ != nullptr; }
  /// Another transaction on the graph as it is now, to see whether a message would be refused.
  Transaction trial() const { return Transaction({graph_, format_, wiring_, storage_, patience_}); }

  /// The message to which later edits and warnings belong. It must outlive the transaction.
  void beginMessage(const protocol::Message& message) { cause_ = &message; }
  void warn(nodes::Warnings texts);
  /// Counts work, in visits to a node, so that no one bundle can hold up the daemon.
  void spend(std::size_t steps);
  void forgetWork() { steps_ = 0; }

  /// While a cue of the past is caught up with, what has been done already is no fault.
  struct Lateness {
    double milliseconds = 0;
    bool isHeard = true;  ///< or else the sound has yet to start

    double headStart() const { return isHeard ? 0 : milliseconds; }
  };
  Lateness lateness;
  bool isCatchingUp() const { return lateness.milliseconds > 0; }
  /// What is left of a time that a message gives.
  double restOf(double milliseconds) const;

  void set(const std::string& name, const nodes::Parameter& parameter, nodes::Arguments values, Time time);
  /// Also plays a file that is paused, which restart() does not.
  void trigger(const std::string& name);
  void restart(const std::string& name);
  void add(const std::string& name, Time time);
  void remove(const std::string& name, Time time);
  void connect(const model::Route& route, Time time);
  void disconnect(const model::Route& route, Time time);
  void setGain(const model::Route& ends, std::optional<double> level, std::optional<bool> invert, Time time);
  /// A depth of 0 removes it.
  void modulate(const model::Modulation& modulation, double depth, Time time);
  /// Changes only what differs.
  void adoptAll(model::Graph graph, Time time);
  /// The same as a wholesale change, before which a copy of the graph is kept.
  void replace(model::Graph graph, Time time);
  void takeBack(const GraphDiff& changes, const AutomaticValues& automatic);

  /// Whatever is still on its way from earlier changes arrives within the time too. Without one, only routes do.
  void hasten(Time time);

  /// Checks the result as a whole. Throws a MessageRefusal.
  void validate();
  /// Hands a valid result to the engine's side.
  GraphDiff commit(patch::Patcher& patcher);

  const std::vector<std::pair<const protocol::Message*, std::string>>& warnings() const { return warnings_; }

  std::optional<History::Way> way;       ///< set by `/undo` and `/redo`
  std::optional<model::Graph> replaced;  ///< the graph that a wholesale change has taken the place of

 private:
  struct Edit {
    std::optional<nodes::Node> before;
    const protocol::Message* cause = nullptr;
    Time lastTime;
    std::map<const nodes::Parameter*, Time> times;  ///< of each clock that a message set directly
    /// "Go to 100 at once, then glide to 2000" needs its first step too.
    std::optional<std::pair<nodes::Settings, patch::Times>> afterJump;
    bool adopted = false;  ///< from a file, and so already checked
    Keys set;
    Keys setByName;  ///< and not through a pattern, which may well reach nodes that have no use for them
  };

  Edit& edit(const std::string& name, Time time);
  void rewire(Time time, const nodes::Node& affected);
  void adopt(const std::string& name, std::optional<nodes::Node> node, Time time);
  void setDepth(const model::Modulation& modulation, double depth);
  void removeModulationsOf(const std::string& name, Time time);
  void followFile(nodes::Node& node, const nodes::Node* running);
  void refitToFiles();
  void addRoute(const model::Route& route);
  void removeRoute(const model::Route& ends);
  model::Held& editHeld();
  void warnOfUnused(const nodes::Node& node, Edit& edit);
  void timeRoute(const model::Route& route, Time time);
  patch::FadeTimes fadeTimes() const;
  void hastenAll(patch::Patcher& patcher) const;
  void settle(const std::string& name, Edit& edit);
  patch::Times timesOf(const Edit& edit, const nodes::Node& node) const;

  model::Graph& graph_;
  const model::Format& format_;
  model::WiringIndex& wiring_;
  Storage& storage_;
  const Patience& patience_;
  const protocol::Message* cause_ = nullptr;
  std::map<std::string, Edit, std::less<>> edits_;
  model::RouteChanges routeChanges_;
  model::WiringIndex::Edits unchecked_;  ///< since the last validate()
  model::Modulations depthsBefore_;
  std::optional<model::Held> heldBefore_;
  bool checked_ = false;  ///< so that the index knows of edits which may yet be undone
  bool fileWasReplaced_ = false;
  const protocol::Message* wiringCause_ = nullptr;
  double wiringTime_ = 0;
  std::map<std::pair<std::string, std::string>, Time> routeTimes_;
  std::optional<Time> hastened_;
  std::size_t steps_ = 0;
  std::vector<std::pair<const protocol::Message*, std::string>> warnings_;
};

}  // namespace iird::control
