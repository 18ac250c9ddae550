#include "patch/route_map.hpp"

#include <utility>

namespace iird::patch {

template <typename Carries>
void RouteMap::markHeard(bool Place::*heard, Carries carries) {
  std::vector<RunningNode*> pending;
  std::ranges::copy_if(nodes_, std::back_inserter(pending),
                       [](const RunningNode* node) { return node->name == "out"; });
  while (!pending.empty()) {
    Place& place = places_[pending.back()->index];
    pending.pop_back();
    if (std::exchange(place.*heard, true)) continue;
    for (const std::size_t input : place.inputs) {
      if (carries(input)) pending.push_back(route(input).from);
    }
  }
}

RouteMap::RouteMap(RunningGraph& graph, const std::vector<RouteChange>& changes)
    : graph_(graph), nodes_(graph.numbered()), places_(nodes_.size()), changeOf_(graph.routes.size()) {
  for (const RouteChange& change : changes) changeOf_[change.route] = &change;
  for (std::size_t index = 0; index < graph.routes.size(); ++index) {
    places_[route(index).to->index].inputs.push_back(index);
    places_[route(index).from->index].outputs.push_back(index);
  }
  markHeard(&Place::wasHeard,
            [&](std::size_t index) { return changeOf_[index] == nullptr || !changeOf_[index]->isNew; });
  markHeard(&Place::wasWanted, [&](std::size_t index) { return gainBefore(index) != 0; });
  markHeard(&Place::willBeHeard, [&](std::size_t index) { return route(index).gain != 0; });
}

void RouteMap::markLingering(Frame frame) {
  markHeard(&Place::lingers, [&](std::size_t index) {
    return route(index).gain != 0 || (changeOf_[index] == nullptr && route(index).arrival.frame > frame);
  });
}

}  // namespace iird::patch
