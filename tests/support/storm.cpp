#include "support/storm.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <numeric>

namespace iird::test {

std::vector<unsigned> seeds(unsigned count) {
  unsigned first = 0;
  if (const char* range = std::getenv("IIRD_SEEDS")) {
    char* dash = nullptr;
    first = std::strtoul(range, &dash, 10);
    count = *dash == '-' ? std::strtoul(dash + 1, nullptr, 10) + 1 - first : 1;
  }
  std::vector<unsigned> all(count);
  std::iota(all.begin(), all.end(), first);
  return all;
}

std::string Storm::type() {
  return oneOf({"lowpass",   "lowpass", "highpass", "bandpass", "bandstop", "peak",     "lowshelf",
                "highshelf", "notch",   "allpass",  "mix",      "delay",    "noise",    "pink",
                "limiter",   "tilt",    "linkwitz", "lfo",      "lfo",      "follower", "control"});
}

std::string Storm::setting() {
  switch (below(19)) {
    case 0: return "type " + type();
    case 1: return "family " + oneOf({"butter", "cheby1", "cheby2", "ellip", "bessel", "linkwitz-riley"});
    case 2: return fmt::format("order {}", 1 + below(9));
    case 3:
    case 4: return fmt::format("freq {}", 500 + below(12000));
    case 5: return oneOf({"q 0.5", "q 3", "bandwidth 400", "bandwidth 5000", "band 700 1900"});
    case 6: return oneOf({"ripple 0.1", "ripple 2", "attenuation 50", "attenuation 90", "gain -9", "gain 7"});
    case 7: return fmt::format("level {}", 6 - below(20));
    case 8: return fmt::format("bypass {}", below(2));
    case 9: return oneOf({"mute 1", "mute 0", "mute 0", "invert 1", "invert 0"});
    case 10:
      return oneOf({"pass 2000 stop 5000", "pass 1000 4000 stop 400 9000", "stop 7000", "spec 0", "pass none"});
    case 11: return oneOf({"method step", "method impulse", "method bilinear", "norm 3db", "norm textbook"});
    case 12: return oneOf({"delay 0", "delay 3", "delay 11", "glide 0", "glide 60"});
    case 13: return oneOf({"channels 0", "channels 0", "channels 1", "channels 2", "channels 10"});
    case 14: return oneOf({"type sos sos 0.3 0.2 0.1 1 -0.4 0.2", "type sos sos 1 0 0 1 0 2", "type file file x"});
    case 15:
      return oneOf(
          {"norm cookbook", "family resonant", "octaves 2", "slope 7", "poles 1", "poles 5", "target_freq 900"});
    case 16: return oneOf({"threshold -20", "release 3", "lookahead 0", "lookahead 6", "subsample 1 delay 0.51"});
    case 17:
      return oneOf({"shape square", "shape random", "period 40", "seed 3", "phase 0.3", "value 0.7", "attack 0",
                    "playing 0", "playing 1", "loop 1", "crossfade 1", "position 1"});
    default: return oneOf({"freq nan", "level inf", "order 2.5", "family none", "nonsense 1", "freq", "band 9 1"});
  }
}

std::string Storm::message() {
  // A braced list is evaluated in order, so a seed means the same to every compiler.
  const auto words = [](const std::vector<std::string>& parts) {
    std::string line;
    for (const std::string& part : parts) line += part;
    return line;
  };
  const auto route = [&] {
    return words(
        {below(4) == 0 ? "in" : node(), channels(), " ", below(3) == 0 ? "out" : node(), channels(), " ", time()});
  };
  switch (below(20)) {
    case 0:
    case 1: return words({"/graph/add ", node(), " ", type(), " ", setting()});
    case 2: return below(2) == 0 ? words({"/graph/remove ", node(), " ", time()}) : "/cancel";
    case 3:
    case 4:
    case 5: return "/graph/connect " + route();
    case 6: return words({"/graph/disconnect ", node(), " ", node(), " ", time()});
    case 7:
      return below(2) == 0 ? "/preset/save " + oneOf({"x", "y"})
                           : words({"/preset/load ", oneOf({"x", "y"}), " ", time()});
    case 8: return words({"/after ", time(), " ", message()});
    case 10:
      return words({oneOf({"/graph/level ", "/graph/invert "}), node(), " ", below(2) == 0 ? "out" : node(), " ",
                    oneOf({"0", "1", "-9"}), " ", time()});
    case 11:
    case 12:
      return words({"/graph/modulate ", node(), " ", node(),
                    oneOf({".freq", ".q", ".level", ".gain", ".ripple", ".period", ".value"}),
                    oneOf({" 0 ", " 1 ", " -2 "}), time()});
    case 13: return "/preset/mix x y 0.3";
    case 9: return "/node/[a-c]/set " + setting();
    default: return words({"/node/", node(), "/set ", setting(), below(2) == 0 ? "" : " time " + time()});
  }
}

std::string Storm::next() {
  std::string bundle = message();
  while (below(4) == 0) bundle += "\n" + message();
  return bundle;
}

}  // namespace iird::test
