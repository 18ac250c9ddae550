#pragma once

#include <jack/jack.h>

#include <functional>
#include <string>

namespace iird::io::platform {

/// While one of these lives, RtAudio on this thread sees JACK as iird has found it. iird takes the place of three
/// of libjack's functions for that, because left alone RtAudio
/// - reads a device's name as a pattern, takes a monitor for an input, and crashes on a device without inputs;
/// - believes the block size that PipeWire guesses before a client runs, and then refuses every block;
/// - closes the stream from a thread of its own when the server goes, which crashes if its owner does so too.
struct JackView {
  JackView(std::string port, jack_nframes_t frames, std::function<void(jack_client_t*)> adopt);
  ~JackView();
  JackView(const JackView&) = delete;
  JackView& operator=(const JackView&) = delete;

  std::string
      onlyPort;  ///< RtAudio finds this one whatever it looks for, and so one device with an input and an output
  jack_nframes_t block;  ///< 0 for the server's own answer
  /// Gets RtAudio's client before it is activated. It must set a handler with onJackShutdown().
  std::function<void(jack_client_t*)> onClient;
};

/// The client through which this lists JACK's ports, if it does.
jack_client_t* jackClientThatLists(const std::function<void()>& listPorts);

/// libjack's own jack_on_shutdown.
void onJackShutdown(jack_client_t* client, JackShutdownCallback handler, void* argument);

}  // namespace iird::io::platform
