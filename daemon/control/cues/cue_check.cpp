#include "control/cues/cue_check.hpp"

namespace iird::control {
namespace {

class Unheard : public Client {
  void send(const protocol::Message& /*reply*/) override {}
};

class CueTrial {
 public:
  explicit CueTrial(Controller& controller) : controller_(controller), transaction_(controller.trial()) {
    controller.cues().forgetFirings();
  }

  /// Throws a Refusal.
  void run(const std::string& name, const model::Cue& cue) {
    std::ranges::for_each(cue.events, [this](const model::Event& event) { check(event); });
    send({{"/cue/" + name}}, 0);
    for (const protocol::ScoreEntry& entry : cue.score) {
      try {
        send(entry.messages, entry.seconds);
      } catch (const Refusal& refusal) {
        refuse("{}:{}: {}", cue.scoreFile.string(), entry.messages[0].line, refusal.what());
      }
    }
  }

  bool hasChangedTheGraph() const { return transaction_.rewires(); }

 private:
  void check(const model::Event& event) const {
    using Kind = model::Event::Kind;
    if (event.kind == Kind::Start) return;
    const nodes::Node& node = transaction_.graph().node(event.node);
    if (event.kind == Kind::Ended && !node.type().hasPlayhead)
      refuse("{} is no file, so it never ends", event.node);
    if (event.kind == Kind::Ended) return;
    if (!node.type().isModulator())
      refuse("{} is no lfo, follower or control; to watch its sound, route it to a follower", event.node);
    if (event.inDecibels ? node.type().ports != nodes::Ports::Follower || event.threshold >= 0
                         : std::abs(event.threshold) >= 1)
      refuse("{} never crosses {:g}; its value is from -1 to 1, and a follower also takes a level such as -30dB",
             event.node, event.threshold);
  }

  void send(std::vector<protocol::Message> messages, double seconds) {
    Effects ignored;
    const std::size_t warned = transaction_.warnings().size();
    transaction_.forgetWork();
    for (const protocol::Message& message : sent_.emplace_back(std::move(messages))) {
      transaction_.beginMessage(message);
      controller_.dispatcher().dispatch({message, message.arguments, client_, controller_, transaction_,
                                         std::llround(seconds * controller_.format().rate), ignored});
    }
    transaction_.validate();
    for (const auto& [cause, text] : std::span(transaction_.warnings()).subspan(warned)) {
      if (text.starts_with(kWillBeRefused)) throw Refusal(text);
    }
  }

  Controller& controller_;
  const ClientPointer client_ = std::make_shared<Unheard>();
  std::deque<std::vector<protocol::Message>> sent_;  ///< the transaction points to them
  Transaction transaction_;
};

}  // namespace

nodes::Warnings faultsOfCues(Controller& controller) {
  const model::Cues& cues = controller.cues().cues();
  using Entry = model::Cues::value_type;
  std::vector<std::pair<const Entry*, std::string>> failed;
  std::vector<const Entry*> rewiring;
  for (const Entry& entry : cues) {
    try {
      CueTrial trial(controller);
      trial.run(entry.first, entry.second);
      if (trial.hasChangedTheGraph()) rewiring.push_back(&entry);
    } catch (const Refusal& refusal) {
      failed.emplace_back(&entry, refusal.what());
    }
  }
  nodes::Warnings faults;
  for (const auto& failure : failed) {
    const auto worksAfter = [&](const Entry* other) {
      try {
        CueTrial trial(controller);
        trial.run(other->first, other->second);
        trial.run(failure.first->first, failure.first->second);
        return true;
      } catch (const Refusal&) {
        return false;
      }
    };
    if (std::ranges::none_of(rewiring, worksAfter))
      faults.push_back(fmt::format("cue '{}': {}", failure.first->first, failure.second));
  }
  controller.cues().forgetFirings();
  return faults;
}

}  // namespace iird::control
