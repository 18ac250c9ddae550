#pragma once

#include <filesystem>

#include "model/aliases.hpp"
#include "model/cues.hpp"
#include "model/topic.hpp"
#include "model/wiring.hpp"
#include "protocol/host.hpp"

namespace iird::model {

struct AudioConfig {
  std::string api = "auto";
  std::string device;
  std::string inputDevice;  ///< empty: the input that goes with `device`
  std::optional<int> rate;
  int block = 128;
  std::optional<int> inputs;
  std::optional<int> outputs;
  bool connect = true;
  double ceiling = 0;
  std::optional<bool> dither;  ///< absent: only at 16 bits and below
  std::string format;          ///< of the samples, as ALSA spells it; empty for the best

  bool operator==(const AudioConfig&) const = default;
};

const std::vector<Spellings>& audioApis();

/// Where feedback always goes, without a subscription.
struct Destination {
  protocol::Place place;
  std::vector<Topic> topics{{Topic::Kind::Changes}};

  bool operator==(const Destination&) const = default;
};

struct OscConfig {
  int port = protocol::kDefaultPort;
  std::vector<std::string> bind{"localhost"};
  std::optional<std::vector<protocol::Subnet>> allow;  ///< absent: private and link-local addresses
  std::string token;
  std::filesystem::path tokenFile;
  bool announce = true;
  bool ignoreTimeTags = false;
  std::vector<Destination> destinations;

  bool hasToken() const { return !token.empty() || !tokenFile.empty(); }
  bool operator==(const OscConfig&) const = default;
};

struct WebConfig {
  bool page = true;
  std::vector<std::string> hosts;    ///< names that a browser may use, besides the machine's own
  std::vector<std::string> origins;  ///< of other sites' pages that may use the daemon

  bool operator==(const WebConfig&) const = default;
};

struct Folders {
  std::filesystem::path media;  ///< empty if there is none
  std::filesystem::path presets;

  bool operator==(const Folders&) const = default;
};

/// Everything in a config but the graph.
struct Setup {
  std::string name = "iird";
  AudioConfig audio;
  OscConfig osc;
  WebConfig web;
  Folders folders;
  std::string midiInput;  ///< part of a port's name; empty for none
  Aliases aliases;
  Cues cues;
  std::string aliasesAndCuesText;  ///< their tables as they were written, but with whole paths

  bool operator==(const Setup&) const = default;
};

/// The token from `token` or `token_file`; empty if there is none. Throws a Refusal.
std::string tokenOf(const OscConfig& osc);

}  // namespace iird::model
