#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/plan.hpp"

// The control thread's picture of what the engine runs: the graph asked for, and whatever is still fading out of
// it.

namespace iird::engine {

/// When something that is fading out will be silent.
struct Expiry {
  std::uint64_t change = 0;  ///< the serial number of the change that began the fade
  Frame frame = 0;
};

struct Part {
  std::unique_ptr<Voice> voice;
  std::optional<Expiry> expiry;

  // Where the last plan put the voice's lanes, counted across banks.
  std::size_t firstSlot = 0;
  int lanes = 0;
};

/// What is asked of a node and not yet sent. Only the latest value of each aspect is kept, and one jump before it.
struct Request {
  Settings settings;
  Times times{};
  std::array<bool, kAspects> touched{};
  std::array<std::optional<Target>, kLayout> jumps;
  std::array<std::optional<double>, kAspects> within;  ///< ms by which a change that is under way must be over
  std::uint64_t ticket = 0;                            ///< when it was opened, counted in requests
};

/// One running node.
struct Instance {
  std::string name;
  Settings sent;
  std::array<Frame, kAspects> arrivals{};  ///< when each aspect will be as sent
  std::optional<Request> request;
  std::vector<Part> parts;     ///< oldest first; the last is the current layout
  std::optional<Part> bypass;  ///< a plain wire, while the node is bypassed or fading out of it
  std::vector<std::shared_ptr<dsp::DelayLine>> lines;
  std::shared_ptr<Probe> probe;
  const Instance* ancestor = nullptr;  ///< whose glides a new instance takes over
  int width = 1;
  bool removed = false;   ///< it runs on until its routes have faded
  std::size_t index = 0;  ///< scratch, for passes over the whole network

  template <typename Visit>
  void forEachPart(Visit visit) {
    for (Part& part : parts) visit(part);
    if (bypass) visit(*bypass);
  }
};

struct Link {
  Instance* from;
  Span fromSpan;
  Instance* to;
  Span toSpan;
  std::unique_ptr<Fader> fader;
  int gain = 1;  ///< how many routes it stands for; 0 while it fades out
  Frame arrival = 0;
  std::optional<Expiry> expiry;
};

struct Network {
  std::list<Instance> instances;
  std::vector<Link> links;
  std::function<Probing(const std::string& name)> probing = [](const std::string&) { return Probing::None; };

  /// Sets each instance's index to its position, and returns them in that order.
  std::vector<Instance*> numbered() {
    std::vector<Instance*> all;
    for (Instance& instance : instances) {
      instance.index = all.size();
      all.push_back(&instance);
    }
    return all;
  }
};

}  // namespace iird::engine
