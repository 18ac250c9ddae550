#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

#include "support/storm.hpp"

namespace iird::test {

/// A piece with cues of every kind, and what people do to it in one day. Times are in seconds from its start.
/// The first output is a constant that has been through levels, routes and modulations. All else goes to the
/// second.
class RandomDay {
 public:
  static constexpr int kSeconds = 86400;
  static constexpr int kCues = 7;
  static constexpr double kLoopMs = 310000;

  struct Cue {
    std::string when;
    std::vector<std::string> messages;
    std::vector<std::string> score;
  };
  /// With no message it is only a look at the piece. "crash" and "power cut" are no messages either.
  struct Event {
    std::string message;
    int secondsOff = 0;
  };

  explicit RandomDay(unsigned seed) : dice_(seed) {
    clock = 1800000000.3 + below(7 * kSeconds);
    for (int cue = 0; cue < kCues; ++cue) addCue(cue);
    for (const char* name : {"x", "y"}) {
      presetEdits[name] = {value(), value(), value(), value()};
      if (below(2) == 0) presetEdits[name].push_back(wiring());
    }
    for (int burst = 0; burst < 12; ++burst) {
      int second = below(kSeconds);
      for (int count = 1 + below(4); count > 0; --count) {
        second += 1 + below(90);
        events[second] = {byAPerson()};
      }
      // Half of the restarts come soon after an edit.
      if (burst < 4) addRestart(burst < 2 ? second + 1 + below(60) : below(kSeconds));
      events.emplace(below(kSeconds), Event());
    }
  }

  std::string config() const {
    std::string text = kGraph;
    for (const auto& [name, cue] : cues)
      text += fmt::format("[cues.{}]\n{}do = ['{}']\n", name, cue.when, fmt::join(cue.messages, "', '"));
    return text;
  }

  double clock;  ///< at its start, in seconds since 1970
  std::map<std::string, Cue> cues;
  std::map<std::string, std::vector<std::string>> presetEdits;  ///< what makes each preset of the graph
  std::map<int, Event> events;

  static constexpr const char* kGraph = R"(audio.rate = 8000
nodes.a.type = "mix"
nodes.b = { type = "mix", level = -6 }
nodes.lp = { type = "bandpass", q = 2 }
nodes.drift = { type = "lfo", period = "997s" }
nodes.knob = { type = "control", value = 0.5 }
nodes.tick = { type = "impulse", interval = "7s" }
nodes.one = { type = "file", file = "1300000.wav" }
nodes.two = { type = "file", file = "700000.wav", playing = false }
nodes.bed = { type = "file", file = "310000.wav", loop = true }
graph.routes = ["in:1 -> a -> out:1", "in:1 -> b -> out:1", "in:2 -> lp -> out:2", "one -> out:2", "two -> out:2", "bed -> out:2"]
graph.modulations = [{ from = "drift", to = "b.level", depth = 3 }]
)";

 private:
  int below(int count) { return dice_.below(count); }
  std::string oneOf(const std::vector<const char*>& words) { return words[below(static_cast<int>(words.size()))]; }
  std::string time() { return oneOf({"0", "20", "45s", "600s", "3000s", "3600s"}); }
  std::string wait() { return oneOf({"3s", "70s", "1900s", "15000s"}); }
  std::string level() { return std::to_string(-below(25)); }

  /// The parts of a braced list are drawn in order, so a seed means the same to every compiler.
  static std::string line(const std::vector<std::string>& words) {
    return fmt::format("{}", fmt::join(words, " "));
  }

  std::string value() {
    switch (below(10)) {
      case 0: return line({"/node/lp/freq", std::to_string(100 + below(2000)), time()});
      case 1: return line({"/node/lp/q", std::to_string(1 + below(9)), time()});
      case 2: return line({"/node/lp/order", std::to_string(1 + below(3)), time()});
      case 3: return line({"/graph/level", oneOf({"a", "b"}), "out:1", level(), time()});
      case 4:
        return line({"/graph/modulate", oneOf({"drift", "knob"}), "b.level", oneOf({"0", "2", "-5"}), time()});
      case 5: return line({"/node/knob/value", oneOf({"0", "0.3", "1"}), time()});
      case 6: return line({oneOf({"/node/a/mute", "/node/b/bypass"}), oneOf({"0", "0", "1"}), time()});
      default: return line({oneOf({"/node/a/level", "/node/b/level", "/node/out/level"}), level(), time()});
    }
  }

  std::string wiring() {
    return line({oneOf({"/graph/connect", "/graph/disconnect"}), oneOf({"in:1 out:1", "a out:1", "a b"}), time()});
  }

  /// A bundle.
  std::vector<std::string> action(int firstCue) {
    const std::string cue = "c" + std::to_string(firstCue + below(kCues + 1 - firstCue));
    switch (below(16)) {
      case 0: return {line({oneOf({"/preset/load", "/preset/merge"}), oneOf({"x", "y"}), time()})};
      case 1: return {line({"/preset/mix x y", oneOf({"0", "0.3", "0.8"}), time()})};
      case 2:
        return {"/graph/add tone mix level -9", "/graph/connect in:1 tone", "/graph/connect tone out:1 " + time(),
                line({"/after", wait(), "/graph/remove tone", time()})};
      case 3: return {wiring()};
      case 4: return {oneOf({"/node/one/trigger", "/node/two/trigger", "/node/bed/trigger"})};
      case 5:
        return {oneOf({"/node/bed/playing 0", "/node/bed/playing 1", "/node/drift/period 613s",
                       "/node/drift/shape triangle"})};
      case 6:
      case 7: return {line({"/after", wait(), value()})};
      case 8:
        return {cue == "c7" ? value() : below(2) == 0 ? "/cue/" + cue : line({"/after", wait(), "/cue/" + cue})};
      case 9: return {cue == "c7" ? value() : below(2) == 0 ? "/cancel " + cue : "/cue/" + cue + "/stop"};
      default: return {value()};
    }
  }

  std::string byAPerson() {
    switch (below(12)) {
      case 0:
      case 1: return "/undo";
      case 2: return oneOf({"/redo", "/redo", "/cancel"});
      default: return fmt::format("{}", fmt::join(action(0), "\n"));
    }
  }

  std::string timeOfDay() {
    const int second = below(kSeconds);
    return fmt::format("\"{:02}:{:02}:{:02}\"", second / 3600, second / 60 % 60, second % 60);
  }

  /// A cue fires only later ones, so none fires itself.
  void addCue(int number) {
    Cue& cue = cues["c" + std::to_string(number)];
    switch (below(8)) {
      case 0: cue.when = "on = 'start'\n"; break;
      case 1: cue.when = "on = 'ended " + oneOf({"one", "two"}) + "'\n"; break;
      case 2: cue.when = fmt::format("every = {}\n", 1000000 + below(9000000)); break;
      case 3: break;
      case 4: cue.when = "at = [" + line({timeOfDay() + ",", timeOfDay()}) + "]\n"; break;
      default: cue.when = "at = " + timeOfDay() + "\n";
    }
    for (int count = 1 + below(3); count > 0; --count)
      std::ranges::move(action(number + 1), std::back_inserter(cue.messages));
    if (below(5) > 0) return;
    cue.when += below(2) == 0 ? "score = 's'\n" : "score = 's'\nloop = '7001s'\n";
    for (int second = below(900); second < 7000; second += 1 + below(4000))
      cue.score.push_back(line({std::to_string(second) + ".5", value()}));
  }

  void addRestart(int second) {
    events[second] =
        below(2) == 0 ? Event{"crash", 1 + below(3)} : Event{"power cut", 1 + below(below(2) == 0 ? 100 : 20000)};
  }

  Storm dice_;
};

}  // namespace iird::test
