#pragma once

#include <deque>
#include <functional>
#include <list>

#include "iirctl/connection.hpp"

namespace iird::iirctl {

struct FleetOptions {
  std::vector<protocol::Place> places;
  std::string token;
  bool tcp = false;
  double timeout = 2;           ///< seconds
  std::optional<double> delay;  ///< ms from now to the time tag of a change
};

/// The daemons that a command is for. One that fails is reported on stderr, and the others go on.
class Fleet {
 public:
  struct Daemon {
    std::string name;
    std::optional<Connection> connection;  ///< empty once it is out of reach
    std::vector<protocol::Message> answers;
    bool refused = false;
    bool awaited = false;
    std::deque<std::vector<protocol::Message>> cues;  ///< of a score, which it has yet to apply or refuse
  };

  using Listener = std::function<void(const Daemon&, const protocol::Message&)>;

  /// `bulk` is for long answers and for streams, which TCP carries without loss.
  Fleet(FleetOptions options, bool bulk);

  /// Sends a bundle to every daemon, and waits until each has applied or refused it.
  void ask(std::vector<protocol::Message> messages, protocol::TimeTag time = protocol::kImmediately);
  /// The same for a change, which several daemons get with one time tag.
  void change(std::vector<protocol::Message> messages);
  /// Sends the lines of a score that have one time, without waiting. A complaint about one is told with its line.
  void postEntry(const std::vector<protocol::Message>& messages, protocol::TimeTag time);
  /// Waits until every cue has been answered. The last is due in `ahead` seconds.
  void awaitEntries(double ahead);
  /// Handles what arrives until the steady clock reaches `until`, or no daemon is left.
  void listen(double until);

  /// If set, it gets what would be added to `answers`.
  Listener listener;
  std::string scoreFile;

  const std::list<Daemon>& daemons() const { return daemons_; }
  bool anyLeft() const;
  bool allWell() const;
  bool anyRefused() const;
  /// Seconds from now to the time tag of a change.
  double lead(bool always) const;

 private:
  void post(std::vector<protocol::Message> messages, protocol::TimeTag time);
  void awaitAnswers(double ahead);
  std::string linesOf(const Daemon& daemon, const std::string& address) const;
  void wait(double until, const std::function<bool()>& done);
  void handle(Daemon& daemon, protocol::Message message);
  static void guarded(Daemon& daemon, const std::function<void()>& step);

  FleetOptions options_;
  std::list<Daemon> daemons_;
  std::int32_t syncNumber_;
  double lastHeard_ = 0;
};

}  // namespace iird::iirctl
