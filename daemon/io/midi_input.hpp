#pragma once

#include <vector>

#include "io/background.hpp"
#include "model/midi.hpp"

namespace iird::io {

/// Keeps a MIDI port open, found by a part of its name, and finds it again when it has been away. Control thread.
class MidiInput {
 public:
  /// `background` is the thread that opens the sound device: JACK frees all old clients when a new one is opened
  /// after its server has gone, so this one must be closed there first.
  MidiInput(std::string wanted, std::string clientName, Background& background);
  ~MidiInput();
  MidiInput(const MidiInput&) = delete;
  MidiInput& operator=(const MidiInput&) = delete;

  /// JACK's ports are looked at only while the sound runs on it. Returns whether a port has been opened since.
  bool tick(double now, bool hasJack);
  std::vector<protocol::Message> take(double now);
  model::MidiDecoder& decoder() { return decoder_; }
  /// The full name of the port, while it is open.
  const std::string& port() const { return port_; }

 private:
  class Ports;

  std::shared_ptr<Ports> ports_;
  Background& background_;
  std::future<std::string> looking_;
  model::MidiDecoder decoder_;
  std::string port_;
  double nextLook_ = 0;
  bool hadJack_ = false;
};

}  // namespace iird::io
