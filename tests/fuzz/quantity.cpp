#include "protocol/quantity.hpp"

#include "entry.hpp"
#include "protocol/text.hpp"

void iird::fuzz::check(std::string_view bytes) {
  using protocol::Unit;
  for (const Unit unit :
       {Unit::None, Unit::Hertz, Unit::Decibels, Unit::Milliseconds, Unit::Seconds, Unit::Delay}) {
    try {
      const double value = protocol::parseQuantity(bytes, unit);
      require(std::isfinite(value) || (unit == Unit::Decibels && value < 0));
      require(bytes.find(',') == std::string_view::npos);
    } catch (const protocol::BadQuantity&) {
      continue;
    }
  }
  // The same text where people put it: as a value, a list, a glide's time, and words of a command line.
  test::Rig rig(kConfig, 2, 61);
  const std::string text(bytes);
  for (const char* address : {"/node/lp/freq", "/node/lp/level", "/node/bp/band", "/node/lp/sos"})
    rig.controller.receive({{address, {text}}}, rig.inbox);
  rig.controller.receive({{"/node/lp/freq", {300, text}}}, rig.inbox);
  protocol::Message words{"/node/bp/set"};
  for (const auto& word : protocol::split(text, " ")) words.arguments.emplace_back(std::string(word));
  rig.controller.receive({words}, rig.inbox);
  rig.run(1);
  requireSoundState(rig);
}
