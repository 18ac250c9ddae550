#pragma once

#include "control/clients/access.hpp"
#include "control/clients/feedback.hpp"
#include "control/clients/inbox.hpp"

namespace iird::control {

/// Where packets from the network meet the controller: access, time tags, replies and subscriptions.
/// It has no sockets and reads no clock. Control thread only.
class Gateway {
 public:
  Gateway(Controller& controller, const model::OscConfig& config, std::string token);
  ~Gateway();
  Gateway(const Gateway&) = delete;
  Gateway& operator=(const Gateway&) = delete;

  /// Only checks the packet and queues it, so it may be called in the middle of other work.
  void receive(std::string_view packet, const LinkPointer& link, Moment now);
  /// Handles what has been queued, for as long as the controller has time.
  void work();
  bool hasWork() const { return inbox_.hasAnyFor(outbox_); }
  /// Answers each `/ping` that has had to wait, ahead of its turn. It too may be called in the middle of other
  /// work.
  void answerWaitingPings(double now);

  /// Tells those who listen, and follows the message's alias if it has one.
  void receiveMidi(const protocol::Message& message, const ClientPointer& client, double now);

  /// Sends the feedback that is due. Returns the seconds until it wants the next call.
  double tick(double now);

  /// Sends a topic to a link without a subscription, until the link closes or `stopSending` is called.
  void keepSending(const model::Topic& topic, const LinkPointer& link);
  void stopSending(const LinkPointer& link);

  Access& access() { return access_; }
  void countDropped(std::int64_t packets) { dropped_ += packets; }
  std::int64_t dropped() const { return dropped_; }

  // Hooks for whoever has the sockets and the log.
  std::function<LinkPointer(const protocol::SocketAddress&)> datagramLink;
  std::function<void(const std::string&)> logMessage;  ///< each one that comes in; may be empty
  std::function<void(const std::string&)> logFault = [](const std::string&) {};

 private:
  class Peer;

  void addCommands();
  int portAt(const Request& request, std::size_t index, int lowest) const;
  void subscribe(const Request& request);
  bool authorise(std::vector<protocol::Bundle>& bundles, Peer& peer);
  void deliver(protocol::Bundle& bundle, const ClientPointer& peer, Moment now);
  std::vector<LinkPointer> subscribersFor(const LinkPointer& sender, std::optional<int> port);
  std::string withoutToken(protocol::Message message) const;

  Controller& controller_;
  int ownPort_;
  bool ignoreTimeTags_;
  Access access_;
  Inbox inbox_;
  Outbox outbox_;
  Pacer pacer_{access_};
  Feedback feedback_;
  LinkPointer served_;
  double now_ = 0;
  std::int64_t dropped_ = 0;
};

}  // namespace iird::control
