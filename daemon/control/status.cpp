#include "control/status.hpp"

#include <algorithm>
#include <limits>

#include "protocol/text.hpp"

namespace iird::control {

std::string_view version() { return IIRD_VERSION; }

std::vector<StatusLeaf> leavesOf(const Status& status) {
  const auto count = [](std::int64_t total) {
    return static_cast<std::int32_t>(std::min<std::int64_t>(total, std::numeric_limits<std::int32_t>::max()));
  };
  return {
      {"state", std::string(status.running ? "running" : "waiting"), "running, or waiting for the device"},
      {"reason", protocol::printable(status.reason), "why it waits, is on the null clock, or has no input"},
      {"api", status.api, "the audio API"},
      {"device", protocol::printable(status.device), "the device's full name"},
      {"source", protocol::printable(status.source), "the device that the input comes from, while it is open"},
      {"format", status.format, "the device's sample format"},
      {"rate", static_cast<std::int32_t>(status.rate), "sample rate, Hz"},
      {"block", status.block, "frames in a block"},
      {"inputs", status.inputs, "channels of in"},
      {"outputs", status.outputs, "channels of out"},
      {"latency", static_cast<float>(status.latency), "the device's latency, ms"},
      {"load", static_cast<float>(status.load), "share of each block's time that the engine takes, 0 to 1"},
      {"overload", status.overload ? 1 : 0, "1 while the graph does not fit its deadline"},
      {"xruns", count(status.xruns), "gaps in the output or the input"},
      {"clips", count(status.clips), "output samples held to the ceiling"},
      {"nonfinite", count(status.badSamples), "input samples that were NaN or infinite"},
      {"dropped", count(status.dropped), "packets lost, malformed or shut out"},
      {"scheduled", count(status.scheduled), "messages that wait for their time"},
      {"held", count(status.held), "routes and nodes that are held back"},
      {"cue", status.cue, "the next cue that a clock fires, and when"},
      {"midi", protocol::printable(status.midi), "the MIDI input, while it is open"},
      {"uptime", static_cast<float>(status.uptime), "seconds since the start"},
      {"name", status.name, "the config's name"},
      {"instance", status.instance, "a number that differs after every restart"},
      {"version", std::string(version()), "iird's version"},
  };
}

}  // namespace iird::control
