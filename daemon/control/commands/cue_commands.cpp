// Messages that fire, stop and list the config's cues.
#include "control/controller.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

/// The cue's messages become part of the bundle that has fired it.
void fireCue(const Request& request, const std::string& name) {
  constexpr int kDeepest = 8;
  constexpr std::size_t kSteps = 1000;
  CueRunner& cues = request.controller.cues();
  const model::Cue& cue = cues.cue(name);
  if (request.cueDepth == kDeepest)
    refuse("cues fire one another more than {} deep, and perhaps in a circle", kDeepest);
  request.transaction.spend(kSteps);
  const bool isLinkOfAChain = request.cueDepth == 0 && request.origin != nullptr && !request.origin->cues.empty();
  if (isLinkOfAChain && cues.isToSkipAhead(name, request.frame)) {
    return request.afterwards(
        [&controller = request.controller, name, client = request.client, origin = *request.origin] {
          controller.cues().skipAhead(name, client, origin, controller.schedule());
        });
  }
  cues.admit(name, request.frame);
  request.transaction.forgiveMissingFiles();
  Origin origin = request.origin != nullptr ? *request.origin : Origin();
  if (request.cueDepth == 0) origin.cues.clear();
  origin.cues.push_back(name);
  for (const protocol::Message& message : cue.messages) {
    Request own = request;
    own.arguments = message.arguments;
    ++own.cueDepth;
    own.origin = &origin;
    try {
      request.controller.dispatcher().dispatchAs(own, message.address);
    } catch (const Refusal& refusal) {
      if (request.transaction.occasion().isRepeat()) continue;  // it may be about a node that has gone since
      if (message.address.starts_with("/cue/")) throw;
      refuse("{} (line {}): {}", protocol::printable(message.address), message.line, refusal.what());
    }
  }
  if (!cue.score.empty())
    request.afterwards(
        [&cues, name, frame = request.frame, until = origin.repeatsUntil] { cues.startScore(name, frame, until); });
}

void listCues(const Request& request) {
  const CueRunner& cues = request.controller.cues();
  for (std::size_t cue = 0; cue < cues.cues().size(); ++cue) {
    const auto [seconds, text] = cues.upcoming(cue, request.frame).value_or(CueRunner::Upcoming{-1});
    request.reply({"/cues", {cues.cues()[cue].first, static_cast<float>(seconds), text}});
  }
  request.replyDone();
}

}  // namespace

void handleCue(const Request& request, std::span<const std::string_view> parts) {
  if (parts.empty() || parts.size() > 2 || (parts.size() == 2 && protocol::lowercase(parts[1]) != "stop"))
    refuse("an address under /cue is /cue/NAME or /cue/NAME/stop; /cues lists them");
  const std::string name(parts[0]);
  request.controller.cues().cue(name);
  if (!nodes::isPress("a cue", request.arguments)) return;
  if (parts.size() == 1) return fireCue(request, name);
  request.afterwards([&cues = request.controller.cues(), name,
                      isRepeat = request.transaction.occasion().isRepeat()] { cues.stopScore(name, isRepeat); });
}

std::vector<Command> cueCommands() { return {{"/cues", "", 0, 0, listCues}}; }

}  // namespace iird::control
