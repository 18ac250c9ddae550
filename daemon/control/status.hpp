#pragma once

#include <cstdint>
#include <string>

#include "protocol/message.hpp"

namespace iird::control {

struct Status {
  bool running = true;
  std::string reason;  ///< why it is waiting, or why it is on the null clock
  std::string api = "null";
  std::string device;
  std::string source;  ///< the input's device, while it is open
  std::string format;  ///< of the device's samples
  double rate = 0;
  int block = 0;
  int inputs = 0;
  int outputs = 0;
  double latency = 0;  ///< ms
  double load = 0;     ///< share of the time that the engine takes
  bool overload = false;
  std::int64_t xruns = 0;
  std::int64_t clips = 0;
  std::int64_t badSamples = 0;
  std::int64_t dropped = 0;  ///< packets lost, malformed or refused
  std::int64_t scheduled = 0;
  std::int64_t held = 0;
  std::string cue;    ///< the next one, and when
  std::string midi;   ///< the port that is open
  double uptime = 0;  ///< seconds
  std::string name;
  std::int32_t instance = 0;  ///< differs after every restart
};

struct StatusLeaf {
  std::string_view name;
  protocol::Value value;
  std::string_view meaning;
};

/// The leaves under `/status`.
std::vector<StatusLeaf> leavesOf(const Status& status);

std::string_view version();

}  // namespace iird::control
