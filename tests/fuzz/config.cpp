#include "entry.hpp"

void iird::fuzz::check(std::string_view bytes) {
  std::optional<test::Rig> rig;
  try {
    rig.emplace(std::string(bytes), 2, 16);
  } catch (const Refusal&) {
    return;
  }
  requireSoundState(*rig);
}
