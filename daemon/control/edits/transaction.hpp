#pragma once

#include <functional>

#include "control/clients/client.hpp"
#include "control/edits/due_checks.hpp"
#include "control/edits/history.hpp"
#include "control/edits/keeper.hpp"
#include "control/edits/occasion.hpp"
#include "control/edits/rollback.hpp"
#include "control/edits/timing.hpp"
#include "control/storage.hpp"

namespace iird::control {

/// A refusal and the message that caused it.
class MessageRefusal : public Refusal {
 public:
  MessageRefusal(const protocol::Message& message, const std::string& text) : Refusal(text), cause(&message) {}

  const protocol::Message* cause;
};

/// Edits the graph that is heard, for one bundle. Each function may throw a Refusal. An edit is noted in three
/// places: the Rollback undoes it unless commit() is reached, the Timing says how long it takes, and the DueChecks
/// say what validate() must look at.
class Transaction {
 public:
  /// What a transaction works on.
  struct Subject {
    model::Graph& graph;
    const model::Format& format;
    model::WiringIndex& wiring;
    Storage& storage;
    const Patience& patience;
  };

  explicit Transaction(const Subject& subject, const Occasion& occasion = {})
      : subject_(subject), occasion_(occasion), rollback_(subject.graph) {}
  ~Transaction();
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;

  const model::Graph& graph() const { return subject_.graph; }
  const model::Format& format() const { return subject_.format; }
  bool hasEdits() const { return !due_.nodes.empty() || rewires(); }
  bool rewires() const { return due_.wiringCause != nullptr; }
  /// Another transaction on the graph as it is now, to see whether a message would be refused.
  Transaction trial() const { return Transaction(subject_); }

  /// The message to which later edits and warnings belong. It must outlive the transaction.
  void beginMessage(const protocol::Message& message) { cause_ = &message; }
  void warn(nodes::Warnings texts);
  const std::vector<std::pair<const protocol::Message*, std::string>>& warnings() const { return warnings_; }
  /// Counts work, in visits to a node, so that no one bundle can hold up the daemon.
  void spend(std::size_t steps);
  void forgetWork() { steps_ = 0; }

  const Occasion& occasion() const { return occasion_; }
  /// From now on a sound file that cannot be played gets a warning, so that the rest of a cue goes on.
  void forgiveMissingFiles() { due_.forgivesMissingFiles = true; }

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
  /// The same for a graph that stems from this one and from presets.
  void merge(model::Graph graph, Time time);
  /// The same as a wholesale change, which also ends every override.
  void replace(model::Graph graph, Time time);
  /// Takes back the step that lies this way. What cues have set since, in keys that it did not touch, stays.
  void takeBack(History::Way way, const GraphDiff& step, const model::Overrides& overrides);
  void hastenAll(Time time) { timing_.hastenAll(time); }

  /// Checks the result as a whole. Throws a MessageRefusal.
  void validate();

  struct Result {
    GraphDiff changes;
    Keeper::Intent intent;
    Timing timing;
    std::optional<History::Way> way;  ///< of `/undo` or `/redo`
  };
  /// Makes a valid result final.
  Result commit();

  /// For an `/undo` that goes back to a graph from before the history's first step.
  void countAsStep(History::Way way) { way_ = way; }

 private:
  bool isSpared(const model::Route& route) const;
  bool keepsItsPlace(const std::string& name) const;
  /// Sets a key even where a repeated cue would have to spare it.
  void assign(const std::string& name, const nodes::Parameter& parameter, nodes::Arguments values, Time time);
  void edit(const std::string& name, Time time);
  void rewire(Time time, const nodes::Node& affected);
  void adopt(const std::string& name, std::optional<nodes::Node> node, Time time);
  void addRoute(const model::Route& route);
  void removeRoute(const model::Route& ends);
  void setDepth(const model::Modulation& modulation, double depth);
  void removeModulationsOf(const std::string& name, Time time);
  void followFile(nodes::Node& node, const nodes::Node* running);
  void refitToFiles();
  void settle(const std::string& name, DueChecks::OfNode& due);
  void lookAtFile(nodes::Node& node, const std::optional<nodes::Node>& before);

  const Subject subject_;
  const Occasion occasion_;
  Rollback rollback_;
  Timing timing_;
  DueChecks due_;
  Keeper::Intent intent_;
  std::set<std::string> replacedNodes_;
  std::optional<History::Way> way_;
  bool isIndexed_ = false;  ///< so that the wiring's index knows of edits which may yet be undone

  const protocol::Message* cause_ = nullptr;
  std::size_t steps_ = 0;
  std::vector<std::pair<const protocol::Message*, std::string>> warnings_;
};

}  // namespace iird::control
