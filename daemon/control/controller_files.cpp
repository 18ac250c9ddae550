// What the Controller does when a sound file ends, or is back.
#include "control/controller.hpp"
#include "model/holding.hpp"
#include "nodes/file_keys.hpp"

namespace iird::control {

bool Controller::hasEnded(const std::string& name) const {
  return playheads_.placeOf(name).hasEnded ||
         (isHeard_ && !playheads_.isReckoned(name) && readings().hasEnded(name));
}

bool Controller::isPlayedByHand(const std::string& name) const {
  const Playheads::Place place = playheads_.placeOf(name);
  return place.starter == Playheads::Starter::Person && !place.hasEnded;
}

/// While the daemon catches up, files end by their lengths.
std::optional<std::pair<engine::Frame, std::string>> Controller::nextEndOfThePast() const {
  const std::optional<Playheads::End> end = playheads_.firstEnd();
  if (!end) return std::nullopt;
  const engine::Frame frame = frameOf(end->time);
  return cues_.latenessAt(frame) > 0 ? std::optional(std::pair(frame, end->name)) : std::nullopt;
}

void Controller::noteEnd(const std::string& name, engine::Frame frame) {
  if (!playheads_.noteEnd(name)) return;
  ++(playheads_.placeOf(name).starter == Playheads::Starter::Cue ? revisions_.passing : revisions_.asked);
  cues_.noteEnded(name, frame);
  if (onEnded && cues_.latenessAt(frame) == 0) onEnded(name);
}

/// The moment of a trigger has passed by then, and a playlist has moved on.
bool Controller::playsWhenBack(const std::string& name) const {
  const Playheads::Place place = playheads_.placeOf(name);
  return !place.hasEnded ||
         (place.isMissing && place.starter == Playheads::Starter::Graph && !cues_.waitsForEndOf(name));
}

void Controller::refit(const std::vector<std::string>& returnedFiles, const ClientPointer& client) {
  if (returnedFiles.empty() && graph_.held.empty()) return;
  std::map<std::string, int> widths;  // of the files that are back, or have been replaced
  for (const auto& [name, node] : graph_.nodes) {
    if (!node.needsFile()) continue;
    const bool isBack = playheads_.placeOf(name).isMissing && std::ranges::count(returnedFiles, node.file()) > 0;
    try {
      if (const int channels = storage_.channelsOf(node.file()); isBack || channels != node.fileChannels)
        widths[name] = channels;
    } catch (const Refusal&) {  // it is waited for
    }
  }
  if (widths.empty() && refittedAt_ == std::pair(revisions_.kept, engines_)) return;
  const protocol::Message cause{"/graph"};
  try {
    model::Graph graph;
    nodes::Warnings warnings;
    patience.aside([&] {
      graph = graph_;
      for (const auto& [name, channels] : widths) graph.nodes.at(name).fileChannels = channels;
      model::runWhatFits(graph, format_, {}, model::Holding::Anything, warnings);
    });
    Transaction transaction(subject());
    transaction.beginMessage(cause);
    transaction.warn(std::move(warnings));
    transaction.adoptAll(std::move(graph), {});
    for (const auto& entry : widths) {
      if (graph_.nodes.contains(entry.first) && playsWhenBack(entry.first)) transaction.restart(entry.first);
    }
    conclude(transaction, client, engine_->now(), Playheads::Starter::Graph);
  } catch (const Refusal& refusal) {
    client->report(Severity::Error, cause, refusal.what());
  }
  refittedAt_ = {revisions_.kept, engines_};
}

}  // namespace iird::control
