#include "engine/modulation.hpp"

#include "engine/signal.hpp"

namespace iird::engine {

bool moves(Modulations modulations, Effect effect) {
  const auto termMoves = [](const Modulation::Term& term) { return term.signal->moves() || term.depth->changes(); };
  return std::ranges::any_of(modulations, [&](const Modulation& each) {
    return each.reach.glide.effect == effect && std::ranges::any_of(each.terms, termMoves);
  });
}

GlideValues modulated(GlideValues values, Effect effect, Modulations modulations, int point,
                      ModulatedValues& room) {
  for (const auto& [reach, terms] : modulations) {
    if (reach.glide.effect != effect) continue;
    if (values.data() != room.data()) std::ranges::copy(values, room.begin());
    values = {room.data(), values.size()};
    double offset = 0;
    for (const auto& [signal, depth, scale] : terms)
      offset += scale * *depth->gain().point(point) * signal->at(point);
    room[reach.glide.index] = reach.shifted(room[reach.glide.index], offset);
  }
  return values;
}

}  // namespace iird::engine
