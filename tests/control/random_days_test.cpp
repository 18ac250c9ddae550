// After a crash or a power cut, the daemon comes to what it would be doing had nothing happened.
#include <gmock/gmock.h>

#include "box.hpp"
#include "random_day.hpp"

namespace iird::test {
namespace {

Box::Texts presetsOf(const RandomDay& day) {
  Box::Texts presets;
  for (const auto& [name, edits] : day.presetEdits) {
    Rig rig(RandomDay::kGraph);
    for (const std::string& edit : edits) rig.send(edit);
    presets[name] = model::writeGraph(rig.controller.graph());
  }
  return presets;
}

/// Returns the first difference, or nothing.
std::string differenceOf(Box& unbroken, Box& broken) {
  const auto texts = [](Box& box) {
    control::Controller& controller = box.rig().controller;
    return fmt::format("kept:\n{}heard:\n{}{} scheduled", model::writeGraph(controller.keeper().kept().graph),
                       model::writeGraph(controller.graph()), controller.schedule().size());
  };
  if (texts(unbroken) != texts(broken)) return texts(broken) + "\nin place of\n" + texts(unbroken);
  for (const auto& [key, tolerance] : {std::pair{"drift/value", 0.005},
                                       {"a/level", 0.02},
                                       {"b/level", 0.05},
                                       {"out/level", 0.02},
                                       {"lp/freq", 2},
                                       {"lp/q", 0.01},
                                       {"knob/value", 0.002},
                                       {"one/position", 250},
                                       {"two/position", 250},
                                       {"bed/position", 250},
                                       {"one/playing", 0},
                                       {"two/playing", 0}}) {
    const std::string address = fmt::format("/node/{}/now", key);
    // The end of the loop is also its start.
    const double difference = std::remainder(broken.number(address) - unbroken.number(address),
                                             key == std::string("bed/position") ? RandomDay::kLoopMs : HUGE_VAL);
    if (std::abs(difference) > tolerance)
      return fmt::format("{} is {}, not {}", address, broken.number(address), unbroken.number(address));
  }
  // 0.09 dB, or 80 dB below the input.
  if (std::abs(broken.output() - unbroken.output()) > 0.01 * std::abs(unbroken.output()) + 1e-5)
    return fmt::format("the output is {}, not {}", broken.output(), unbroken.output());
  return "";
}

/// Runs the day with its restarts and without. Returns the first difference, or nothing.
std::string faultOf(const RandomDay& day) {
  Box::Texts scores;
  for (const auto& [name, cue] : day.cues) scores[name] = fmt::format("{}", fmt::join(cue.score, "\n"));
  Box unbroken(day.config(), day.clock, presetsOf(day), scores);
  Box broken(day.config(), day.clock, presetsOf(day), scores);
  for (const auto& [second, event] : day.events) {
    if (second <= broken.now()) continue;  // no one can reach a box that is off
    broken.runUntil(second);
    if (event.secondsOff > 0) {
      broken.restart(event.message == "crash" ? Box::End::Crash : Box::End::PowerCut, second + event.secondsOff);
    } else if (!event.message.empty()) {
      unbroken.runUntil(second);
      const std::string reply = broken.send(event.message);
      const bool isForgotten = reply.find("nothing to") != std::string::npos;  // a restart empties the history
      if (!isForgotten && reply != unbroken.send(event.message))
        return fmt::format("at {} the reply is {}", second, reply);
    }
    // Between the moments at which anything is due, and once the shortest fades are over.
    for (Box* box : {&unbroken, &broken}) box->runUntil(second + event.secondsOff + 0.4);
    if (const std::string difference = differenceOf(unbroken, broken); !difference.empty())
      return fmt::format("at {} {}", broken.now(), difference);
  }
  return "";
}

/// Leaves out all that the fault does not need.
void shrink(RandomDay& day) {
  const auto attempt = [&](const auto& change) {
    RandomDay less = day;
    change(less);
    if (!faultOf(less).empty()) day = less;
  };
  for (const auto& entry : std::map(day.events)) attempt([&](RandomDay& less) { less.events.erase(entry.first); });
  for (const auto& entry : std::map(day.cues)) {
    attempt([&](RandomDay& less) { less.cues.erase(entry.first); });
    if (!day.cues.contains(entry.first)) continue;
    for (const std::string& line : entry.second.score)
      attempt([&](RandomDay& less) { std::erase(less.cues[entry.first].score, line); });
    for (const std::string& message : entry.second.messages)
      attempt([&](RandomDay& less) {
        std::ranges::replace(less.cues[entry.first].messages, message, std::string("/ping"));
      });
  }
  for (const auto& entry : std::map(day.presetEdits)) {
    for (const std::string& edit : entry.second)
      attempt([&](RandomDay& less) { std::erase(less.presetEdits[entry.first], edit); });
  }
}

std::string storyOf(const RandomDay& day) {
  std::string story = day.config().substr(std::string_view(RandomDay::kGraph).size());
  for (const auto& [name, cue] : day.cues)
    story += cue.score.empty() ? "" : fmt::format("score of {}: {}\n", name, cue.score);
  story += fmt::format("presets: {}\nfrom {}:\n", day.presetEdits, model::localTimeText(day.clock));
  for (const auto& [second, event] : day.events)
    story += fmt::format("{} {}{}\n", second, event.message,
                         event.secondsOff > 0 ? fmt::format(" for {} s", event.secondsOff) : "");
  return story;
}

class RandomDays : public testing::TestWithParam<unsigned> {};

TEST_P(RandomDays, ARestartLeavesNoTrace) {
  RandomDay day(GetParam());
  if (faultOf(day).empty()) return;
  shrink(day);
  FAIL() << storyOf(day) << faultOf(day);
}

INSTANTIATE_TEST_SUITE_P(Seed, RandomDays, testing::ValuesIn(seeds(60)));
// Messages that only hurry a fade, bundles of one frame that undo or repeat one another, and doubled nodes.
INSTANTIATE_TEST_SUITE_P(Rare, RandomDays,
                         testing::Values(100514U, 101073U, 101571U, 201277U, 201429U, 301720U, 400569U, 400937U,
                                         501737U, 601228U, 700811U, 701898U, 900408U, 900747U, 901001U, 901702U));

}  // namespace
}  // namespace iird::test
