#include "control/clients/gateway.hpp"

#include "protocol/codec.hpp"
#include "protocol/pattern.hpp"
#include "protocol/score.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

constexpr double kLateSeconds = 0.01;
constexpr double kSuspiciouslyEarlySeconds = 30;
constexpr double kPingPatienceSeconds = 0.04;

bool isAuth(const protocol::Message& message) { return protocol::lowercase(message.address) == "/auth"; }

const LinkPointer& linkOf(const Request& request) {
  if (!request.client->link()) refuse("only a sender on the network can ask for this");
  return request.client->link();
}

}  // namespace

class Gateway::Peer : public Client {
 public:
  Peer(Gateway& gateway, LinkPointer link) : gateway_(gateway), link_(std::move(link)) {}

  const LinkPointer& link() const override { return link_; }

  void send(const protocol::Message& reply) override {
    if (link_->isStream) return gateway_.outbox_.send(link_, protocol::encode(reply));
    // These say that all before them has come, or all that will.
    const bool keepsItsPlace = isCut_ || reply.address == "/done" || reply.address == "/synced";
    sendDatagram(reply, keepsItsPlace ? Pacer::Kind::End : Pacer::Kind::Answer);
  }

  void sendLong(LongReply&& reply) override {
    if (reply.parts == 0) return;
    const std::size_t bytes = reply.bytes;
    if (link_->isStream) {
      const auto sendMore = [whole = std::make_shared<LongReply>(std::move(reply)),
                             next = std::size_t{0}](Link& link) mutable {
        for (const protocol::Message& message : whole->part(next)) link.send(protocol::encode(message));
        return ++next < whole->parts;
      };
      return gateway_.outbox_.send(link_, {sendMore, bytes});
    }
    constexpr std::size_t kMostOfAShortAnswer = 4;
    for (std::size_t index = 0, sent = 0; index < reply.parts; ++index) {
      const std::vector<protocol::Message> messages = reply.part(index);
      const bool isShort = reply.parts * std::max<std::size_t>(messages.size(), 1) <= kMostOfAShortAnswer;
      for (const protocol::Message& message : messages) {
        if (!sendDatagram(message, isShort ? Pacer::Kind::Answer : Pacer::Kind::Part)) {
          isCut_ = true;
          refuse(
              "the reply is cut after {} messages, as too many are waiting to go over UDP; ask for less, or use "
              "TCP",
              sent);
        }
        ++sent;
      }
      gateway_.controller_.patience.breathe();
    }
  }

  void report(Severity severity, const protocol::Message& cause, std::string_view text) override {
    // An error may quote what was sent, and that may be a token which went to the wrong address.
    const bool secret = std::ranges::any_of(
        cause.arguments, [&](const auto& value) { return gateway_.access_.isToken(protocol::spell(value)); });
    if (severity == Severity::Error && !secret)
      gateway_.logFault(fmt::format("{}: {} was refused: {}", link_->remote.text(), cause.address, text));
    Client::report(severity, cause, text);
  }

 private:
  /// A host's `/reply` port gets a copy. The sender's own port is still answered, as other programs on that host
  /// may be listening there.
  bool sendDatagram(const protocol::Message& reply, Pacer::Kind kind) {
    const std::string packet = protocol::encode(reply);
    bool isTaken = gateway_.pacer_.send(link_, packet, kind, gateway_.now_);
    if (const int port = gateway_.access_.visitor(link_->remote.host).replyPort;
        port != 0 && port != link_->remote.port)
      isTaken =
          gateway_.pacer_.send(gateway_.datagramLink({link_->remote.host, port}), packet, kind, gateway_.now_) &&
          isTaken;
    if (!isTaken) gateway_.countDropped(1);
    return isTaken;
  }

  Gateway& gateway_;
  LinkPointer link_;
  bool isCut_ = false;
};

Gateway::Gateway(Controller& controller, const model::OscConfig& config, std::string token)
    : controller_(controller),
      ownPort_(config.port),
      ignoreTimeTags_(config.ignoreTimeTags),
      access_(config.allow, std::move(token)),
      outbox_([&controller] { controller.patience.breathe(); }),
      feedback_(controller, access_, outbox_, pacer_) {
  controller.isSecret = [access = access_](const protocol::Message& message) {
    // Max sends a quoted message as one symbol, so the token may also follow a space in the address or in a text.
    const auto endsInToken = [&](std::string_view text) {
      return access.isToken(text) || access.isToken(text.substr(text.find(' ') + 1));
    };
    return endsInToken(message.address) ||
           std::ranges::any_of(message.arguments,
                               [&](const protocol::Value& value) { return endsInToken(protocol::spell(value)); });
  };
  controller_.onChange = [this](const GraphDiff& changes, const ClientPointer& origin) {
    feedback_.note(changes, origin->link());
  };
  controller_.onEnded = [this](const std::string& node) { feedback_.noteEnded(node); };
  addCommands();
}

Gateway::~Gateway() {
  controller_.onChange = nullptr;
  controller_.onEnded = nullptr;
}

void Gateway::addCommands() {
  const auto reply = [this](const Request& request) {
    request.afterwards([this, sender = linkOf(request)->remote, port = portAt(request, 0, 0)] {
      Access::Visitor& visitor = access_.visitor(sender.host);
      visitor.replyPort = port;
      visitor.replyAsker = sender.port;
    });
  };
  const auto unsubscribe = [this](const Request& request) {
    const int port = request.arguments.size() > 1 ? portAt(request, 1, 0) : 0;
    request.afterwards([this, topic = model::Topic::parse(request.arguments[0]), link = linkOf(request), port] {
      feedback_.unsubscribe(topic, *link, port != 0 ? port : access_.visitor(link->remote.host).replyPort);
    });
  };
  Dispatcher& dispatcher = controller_.dispatcher();
  dispatcher.add({"/reply", "PORT", 1, 1, reply});
  dispatcher.add({"/subscribe", "TOPIC [PORT]", 1, 2, [this](const Request& request) { subscribe(request); }});
  dispatcher.add({"/unsubscribe", "TOPIC [PORT]", 1, 2, unsubscribe});
  dispatcher.add({"/auth", "TOKEN", 1, 1, [](const Request&) { refuse("/auth cannot be scheduled"); }});
}

int Gateway::portAt(const Request& request, std::size_t index, int lowest) const {
  nodes::Warnings none;
  const auto port =
      static_cast<int>(nodes::withinBounds("the port", nodes::wholeNumber("the port", request.arguments[index]),
                                           {static_cast<double>(lowest), 65535}, nodes::Range::Refuse, none));
  if (port == ownPort_ && linkOf(request)->remote.host.isLoopback())
    refuse("port {} is the daemon's own; name the one that you listen on", port);
  return port;
}

/// A host's `/reply` port stands in for the socket that asked for it. Another socket there may be a second
/// `udpsend` of the same patch, or another program that reads its own replies, so both are served. Port 0 says that
/// it is the latter.
std::vector<LinkPointer> Gateway::subscribersFor(const LinkPointer& sender, std::optional<int> port) {
  if (port) return {*port == 0 ? sender : datagramLink({sender->remote.host, *port})};
  const Access::Visitor visitor = access_.visitor(sender->remote.host);
  if (sender->isStream || visitor.replyPort == 0 || visitor.replyPort == sender->remote.port) return {sender};
  const LinkPointer listener = datagramLink({sender->remote.host, visitor.replyPort});
  return visitor.replyAsker == sender->remote.port ? std::vector{listener} : std::vector{listener, sender};
}

void Gateway::subscribe(const Request& request) {
  linkOf(request);
  const model::Topic topic = model::Topic::parse(request.arguments[0]);
  if (topic.kind == model::Topic::Kind::Spectrum) request.transaction.graph().node(topic.nodes);
  const auto port = request.arguments.size() > 1 ? std::optional(portAt(request, 1, 0)) : std::nullopt;
  request.afterwards([this, topic, port, client = request.client, &cause = request.message,
                      name = protocol::spell(request.arguments[0])] {
    bool isNew = false;
    for (const LinkPointer& target : subscribersFor(client->link(), port)) {
      const double seconds = target->isStream ? HUGE_VAL : Feedback::kLifeSeconds;
      isNew = feedback_.subscribe({topic, target, client->link(), now_ + seconds}) || isNew;
      const auto life = static_cast<std::int32_t>(target->isStream ? 0 : seconds);
      feedback_.send(*target, protocol::Message{"/subscribed", {name, life, controller_.status().instance}}, now_);
    }
    const auto isMetered = [&](const auto& entry) { return protocol::matches(topic.nodes, entry.first); };
    if (isNew && std::ranges::none_of(controller_.graph().nodes, isMetered))
      client->report(Severity::Warning, cause, fmt::format("no node matches {} yet", protocol::quote(topic.nodes)));
  });
}

void Gateway::keepSending(const model::Topic& topic, const LinkPointer& link) {
  feedback_.subscribe({topic, link, link, HUGE_VAL, true});
}
void Gateway::stopSending(const LinkPointer& link) { feedback_.forget(*link); }

std::string Gateway::withoutToken(protocol::Message message) const {
  for (protocol::Value& value : message.arguments) {
    if (isAuth(message) || access_.isToken(protocol::spell(value))) value = std::string("(hidden)");
  }
  return protocol::spell(message);
}

void Gateway::receive(std::string_view packet, const LinkPointer& link, Moment now) {
  now_ = now.steady;
  std::vector<protocol::Bundle> bundles;
  try {
    if (!access_.admits(link->remote.host))
      throw protocol::MalformedPacket("its host is not allowed (see osc.allow)");
    bundles = protocol::decode(packet);
  } catch (const protocol::MalformedPacket& fault) {
    ++dropped_;
    return logFault(fmt::format("{}: a packet was dropped: {}", link->remote.text(), fault.what()));
  }
  for (std::size_t index = 0; logMessage && index < bundles.size(); ++index) {
    for (const auto& message : bundles[index].messages)
      logMessage(fmt::format("{}: {}", link->remote.text(), withoutToken(message)));
  }
  const auto peer = std::make_shared<Peer>(*this, link);
  if (!authorise(bundles, *peer)) return countDropped(1);
  for (protocol::Bundle& bundle : bundles) {
    if (!bundle.messages.empty() && !inbox_.add({std::move(bundle), peer, now})) ++dropped_;
  }
}

void Gateway::work() {
  while (std::optional<Inbox::Item> item = inbox_.take(outbox_)) {
    served_ = item->client->link();
    deliver(item->bundle, item->client, item->arrival);
    served_.reset();
    if (!controller_.hasTime()) return;
  }
}

void Gateway::answerWaitingPings(double now) {
  now_ = now;
  if (controller_.dispatcher().aliases().contains("/ping")) return;
  for (const Inbox::Item& ping : inbox_.takePings(now - kPingPatienceSeconds, outbox_, served_.get()))
    ping.client->send({"/pong"});
}

/// Takes every `/auth` out of the packet, and says whether the rest may be handled.
bool Gateway::authorise(std::vector<protocol::Bundle>& bundles, Peer& peer) {
  Link& link = *peer.link();
  const auto complain = [&](const std::string& address, std::string_view text) {
    if (access_.visitor(link.remote.host).complaints.allow(now_)) peer.report(Severity::Error, {address}, text);
    return false;
  };
  bool authorised = access_.isAuthorised(link, now_);
  const protocol::Message* asked = nullptr;
  for (protocol::Bundle& bundle : bundles) {
    for (const protocol::Message& message : bundle.messages) {
      if (!isAuth(message)) continue;
      const std::string guess = message.arguments.size() == 1 ? protocol::spell(message.arguments[0]) : "";
      if (!access_.tryToken(link.remote.host, guess, now_))
        return complain("/auth", "the token is wrong, or there were too many tries");
      (link.isStream ? link.authorised : access_.visitor(link.remote.host).authorised) = true;
      authorised = true;
    }
    std::erase_if(bundle.messages, isAuth);
    for (const protocol::Message& message : bundle.messages) {
      if (asked == nullptr && !isReply(message)) asked = &message;
    }
  }
  return authorised ||
         (asked != nullptr && complain(asked->address, "this daemon needs a token: send /auth TOKEN first"));
}

void Gateway::deliver(protocol::Bundle& bundle, const ClientPointer& peer, Moment now) {
  // The wall clock is read once, here. If it steps later, what is waiting keeps its time.
  const double ahead = ignoreTimeTags_ || bundle.time <= protocol::kImmediately
                           ? 0
                           : protocol::secondsBetween(protocol::timeTagAt(now.wall), bundle.time);
  const protocol::Message first{bundle.messages[0].address};
  if (ahead <= 0) {
    if (ahead < -kLateSeconds && !isReply(bundle.messages[0])) {
      peer->report(Severity::Warning, first,
                   fmt::format("its time tag is {:.3f} s late, so it was applied now", -ahead));
    }
    return controller_.receive(bundle.messages, peer);
  }
  try {
    if (ahead > Schedule::kLongestWaitSeconds)
      refuse("its time tag is {:.0f} days ahead, and the limit is 366; do the two clocks agree?", ahead / 86400);
    controller_.receiveAt(now.steady + ahead, std::move(bundle.messages), peer);
    if (ahead > kSuspiciouslyEarlySeconds && access_.visitor(peer->link()->remote.host).clockWarnings.allow(now_)) {
      const std::string text = fmt::format(
          "its time tag is {:.0f} s ahead, so it waits; if the sender's clock is wrong, set osc.time_tags = "
          "\"ignore\"",
          ahead);
      peer->report(Severity::Warning, first, text);
      logFault(fmt::format("{}: {}: {}", peer->link()->remote.text(), first.address, text));
    }
  } catch (const Refusal& refusal) {
    ++dropped_;
    peer->report(Severity::Error, first, refusal.what());
  }
}

void Gateway::receiveMidi(const protocol::Message& message, const ClientPointer& client, double now) {
  feedback_.sendMidi(message, now);
  if (controller_.dispatcher().aliases().contains(message.address)) controller_.receive({message}, client);
}

double Gateway::tick(double now) {
  now_ = now;
  outbox_.flush();
  const double wait = feedback_.tick(now);
  return pacer_.flush(now) ? 0 : wait;
}

}  // namespace iird::control
