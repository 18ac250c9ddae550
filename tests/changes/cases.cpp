#include "cases.hpp"

#include <fmt/format.h>

#include <cmath>
#include <functional>
#include <map>
#include <random>

namespace iird::test {
namespace {

using Keys = std::map<std::string, std::string>;
using Words = std::vector<std::string>;

const Words kPrototypes{"lowpass", "highpass", "bandpass", "bandstop"};
const Words kFilters{"lowpass",  "highpass",  "bandpass", "bandstop", "peak",
                     "lowshelf", "highshelf", "notch",    "allpass"};
const Words kWithWidth{"bandpass", "bandstop", "peak", "lowshelf", "highshelf", "notch", "allpass"};
const Words kFamilies{"butterworth", "chebyshev", "inverse-chebyshev", "elliptic", "bessel", "linkwitz-riley"};

std::string text(double number) { return fmt::format("{:.5g}", number); }

std::string tomlOf(const std::string& name, const Keys& keys) {
  std::string table = fmt::format("[nodes.{}]\n", name);
  for (const auto& [key, value] : keys) table += fmt::format("{} = '{}'\n", key, value);
  return table;
}

std::string wordsOf(const Keys& keys) {
  std::string words;
  for (const auto& [key, value] : keys) words += fmt::format(" {} {}", key, value);
  return words;
}

class Maker {
 public:
  Maker(unsigned seed, int highestOrder)
      : bits_(seed),
        highestOrder_(highestOrder),
        hertz_(ratio(30, 10000)),
        time_(below(3) == 0 ? 20 : ratio(20, 1000)) {}

  Case order() { return change(filter(kPrototypes), "order"); }
  Case family() { return change(filter(kPrototypes), "family"); }
  Case method() { return change(filter(kPrototypes), "method"); }
  Case type() { return change(filter(kFilters), "type"); }
  Case ripple() { return fade(with(filter(kPrototypes), "family", oneOf({"chebyshev", "elliptic"})), "ripple"); }
  Case attenuation() {
    return fade(with(filter(kPrototypes), "family", oneOf({"inverse-chebyshev", "elliptic"})), "attenuation");
  }
  Case width() { return fade(filter(kWithWidth), "q"); }
  Case gain() { return fade(filter({"peak", "lowshelf", "highshelf"}), "gain"); }

  Case bypass() {
    const int before = below(2);
    return set(with(filter(kFilters), "bypass", text(before)), {{"bypass", text(1 - before)}});
  }

  /// The stop edges move, in one message or by a drag.
  Case specification() {
    Keys keys = filter(kPrototypes);
    const double share = 1 / std::stod(keys["q"]);
    const auto edges = [&, type = keys["type"]](double steepness) {
      if (type == "lowpass" || type == "highpass")
        return text(type == "lowpass" ? hertz_ * steepness : hertz_ / steepness);
      const double half = (type == "bandpass" ? share * steepness : share / steepness) / 2;
      return text(hertz_ * (std::hypot(1, half) - half)) + " " + text(hertz_ * (std::hypot(1, half) + half));
    };
    for (const char* derived : {"order", "freq", "q"}) keys.erase(derived);
    const double from = 1 + ratio(0.1, 8);
    const double to = 1 + ratio(0.1, 8);
    keys.insert({{"pass", edges(1)}, {"stop", edges(from)}});
    if (below(2) == 0) return set(keys, {{"stop", edges(to)}});
    return drag(keys, "stop", [&](double part) { return edges(from * std::pow(to / from, part)); });
  }

  /// The node is new, or was there without routes.
  Case putIn() {
    const Keys keys = filter(kFilters);
    const std::string routes =
        fmt::format("/graph/connect in f {0}\n/graph/connect f out {0}\n/graph/disconnect in out {0}", text(time_));
    if (below(2) == 0) return of(tomlOf("f", keys), "in -> out", routes);
    return of("", "in -> out", "/graph/add f mix" + wordsOf(keys) + "\n" + routes);
  }

  Case takenOut() {
    const char* how =
        below(2) == 0 ? "/graph/remove f {0}" : "/graph/disconnect in f {0}\n/graph/disconnect f out {0}";
    return of(tomlOf("f", filter(kFilters)), "in -> f -> out",
              fmt::format(fmt::runtime(std::string(how) + "\n/graph/connect in out {0}"), text(time_)));
  }

  Case replaced() {
    const Keys before = filter(kFilters);
    return of(
        tomlOf("f", before), "in -> f -> out",
        fmt::format("/graph/remove f {0}\n/graph/add g mix{1}\n/graph/connect in g {0}\n/graph/connect g out {0}",
                    text(time_), wordsOf(filter(kFilters))));
  }

  Case swapped() {
    const Keys first = below(2) == 0 ? filter(kFilters) : Keys{{"type", "delay"}, {"delay", text(ratio(1, 1000))}};
    std::string bundle;
    for (const char* step :
         {"disconnect in e", "disconnect e f", "disconnect f out", "connect in f", "connect f e", "connect e out"})
      bundle += fmt::format("{}/graph/{} {}", bundle.empty() ? "" : "\n", step, text(time_));
    return of(tomlOf("e", first) + tomlOf("f", filter(kFilters)), "in -> e -> f -> out", bundle);
  }

  /// Each new order comes while the last may still be on its way, and lies between the first and the last.
  Case interrupted() {
    const Keys before =
        with(with(filter(kPrototypes), "family", oneOf({"butterworth", "chebyshev"})), "method", "bilinear");
    Case changes = change(before, "order");
    const int first = std::stoi(before.at("order"));
    const int last = std::stoi(another(before, "order"));
    changes.steps.clear();
    double seconds = 0;
    for (int left = 1 + below(6); left >= 0; --left, seconds += ratio(0.003, 0.3)) {
      const int order = left == 0 ? last : std::min(first, last) + below(std::abs(last - first) + 1);
      const double time = ratio(20, 1000);
      changes.steps.push_back({seconds, fmt::format("/node/f/order {} {}", order, text(time))});
      changes.milliseconds = 1000 * seconds + time;
    }
    return changes;
  }

  /// By up to an octave, with q or the bandwidth held, or by a specification whose order steps on the way.
  Case sweep() {
    Keys keys = filter(kPrototypes);
    const double goal = hertz_ * ratio(0.5, 2);
    if (below(2) == 0) {
      if (below(2) == 0) keys["bandwidth"] = text(hertz_ / std::stod(keys.extract("q").mapped()));
      return set(keys, {{"freq", text(goal)}});
    }
    for (const char* derived : {"order", "freq", "q"}) keys.erase(derived);
    keys["type"] = oneOf({"lowpass", "highpass"});
    keys.insert({{"pass", text(hertz_)}, {"stop", text(keys["type"] == "lowpass" ? hertz_ * 2.3 : hertz_ / 2.3)}});
    if (below(2) == 0) return set(keys, {{"pass", text(goal)}});
    return drag(keys, "pass", [&](double part) { return text(hertz_ * std::pow(goal / hertz_, part)); });
  }

  /// All but the frequency at once, as a preset would.
  Case everything() {
    const Keys before = filter(kFilters);
    return set(before, filter(kFilters));
  }

 private:
  int below(int count) { return static_cast<int>(bits_() % count); }
  double between(double low, double high) { return low + (high - low) * static_cast<double>(bits_()) / 0x1p32; }
  double ratio(double low, double high) { return low * std::pow(high / low, between(0, 1)); }
  std::string oneOf(const Words& words) { return words[below(static_cast<int>(words.size()))]; }

  static Keys with(Keys keys, const std::string& key, const std::string& value) {
    keys[key] = value;
    return keys;
  }

  Keys filter(const Words& types) {
    Keys keys{{"type", oneOf(types)},
              {"family", oneOf(kFamilies)},
              {"method", oneOf({"bilinear", "bilinear", "bilinear", "bilinear", "impulse", "step"})},
              {"order", text(1 + below(highestOrder_))},
              {"freq", text(hertz_)},
              {"q", text(ratio(0.5, 30))},
              {"ripple", text(ratio(0.05, 3))},
              {"attenuation", text(between(30, 100))},
              {"gain", text(between(-18, 18))}};
    if (keys["type"].ends_with("shelf")) keys["q"] = text(ratio(0.5, 3));
    return keys;
  }

  Case of(const std::string& nodes, const std::string& chain, const std::string& bundle) const {
    return {
        fmt::format("audio.ceiling = 60\ngraph.routes = ['{}']\n{}", chain, nodes), {{0, bundle}}, hertz_, time_};
  }

  Case set(const Keys& before, const Keys& after) const {
    return of(tomlOf("f", before), "in -> f -> out",
              fmt::format("/node/f/set{} time {}", wordsOf(after), text(time_)));
  }

  std::string another(const Keys& keys, const std::string& key) {
    while (true) {
      std::string value = filter(key == "type" ? kFilters : Words{keys.at("type")})[key];
      if (value != keys.at(key)) return value;
    }
  }

  Case change(const Keys& before, const std::string& key) { return set(before, {{key, another(before, key)}}); }

  /// Sixty messages a second, each with the usual time, as a fader sends them.
  Case drag(const Keys& before, const std::string& key, const std::function<std::string(double)>& valueAt) {
    Case dragged = set(before, {});
    dragged.steps.clear();
    const int count = 6 + below(55);
    for (int step = 0; step < count; ++step)
      dragged.steps.push_back({step / 60.0, fmt::format("/node/f/{} {}", key, valueAt((step + 1.0) / count))});
    dragged.milliseconds = 1000 * dragged.steps.back().seconds + 20;
    return dragged;
  }

  /// In one message, or one time in three by a drag.
  Case fade(const Keys& before, const std::string& key) {
    if (below(3) != 0) return change(before, key);
    const double from = std::stod(before.at(key));
    const double to = std::stod(another(before, key));
    return drag(before, key, [&](double part) {
      return text(key == "gain" ? std::lerp(from, to, part) : from * std::pow(to / from, part));
    });
  }

  std::mt19937 bits_;
  int highestOrder_;
  double hertz_;
  double time_;
};

const std::vector<std::pair<std::string, Case (Maker::*)()>> kKinds{{"order", &Maker::order},
                                                                    {"specification", &Maker::specification},
                                                                    {"bypass", &Maker::bypass},
                                                                    {"ripple", &Maker::ripple},
                                                                    {"attenuation", &Maker::attenuation},
                                                                    {"width", &Maker::width},
                                                                    {"put in", &Maker::putIn},
                                                                    {"taken out", &Maker::takenOut},
                                                                    {"family", &Maker::family},
                                                                    {"interrupted", &Maker::interrupted},
                                                                    {"gain", &Maker::gain},
                                                                    {"method", &Maker::method},
                                                                    {"type", &Maker::type},
                                                                    {"everything", &Maker::everything},
                                                                    {"replaced", &Maker::replaced},
                                                                    {"swapped", &Maker::swapped},
                                                                    {"sweep", &Maker::sweep}};

}  // namespace

std::vector<std::string> kindsOfChange() {
  Words names;
  for (const auto& kind : kKinds) names.push_back(kind.first);
  return names;
}

Case randomCase(const std::string& kind, unsigned seed, int highestOrder) {
  for (const auto& [name, make] : kKinds) {
    seed = seed * 31 + 1;  // so that the kinds do not share their filters
    if (name == kind) return (Maker(seed, highestOrder).*make)();
  }
  throw std::invalid_argument("there is no kind of change called " + kind);
}

}  // namespace iird::test
