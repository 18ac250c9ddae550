#include "io/platform/linux/jack_hooks.hpp"

#include <cstdlib>

#include "io/platform/linux/interposed.hpp"

namespace iird::io::platform {
namespace {

thread_local const JackView* jackView = nullptr;
thread_local jack_client_t* lastLister = nullptr;

}  // namespace

JackView::JackView(std::string port, jack_nframes_t frames, std::function<void(jack_client_t*)> adopt)
    : onlyPort(std::move(port)), block(frames), onClient(std::move(adopt)) {
  jackView = this;
}

JackView::~JackView() { jackView = nullptr; }

jack_client_t* jackClientThatLists(const std::function<void()>& listPorts) {
  lastLister = nullptr;
  listPorts();
  return lastLister;
}

void onJackShutdown(jack_client_t* client, JackShutdownCallback handler, void* argument) {
  libraryVersionOf(jack_on_shutdown, "jack_on_shutdown")(client, handler, argument);
}

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
extern "C" {

void jack_on_shutdown(jack_client_t* client, JackShutdownCallback handler, void* argument) {
  jackView != nullptr ? jackView->onClient(client) : onJackShutdown(client, handler, argument);
}

jack_nframes_t jack_get_buffer_size(jack_client_t* client) {
  static const auto kReal = libraryVersionOf(jack_get_buffer_size, "jack_get_buffer_size");
  return jackView != nullptr && jackView->block > 0 ? jackView->block : kReal(client);
}

const char** jack_get_ports(jack_client_t* client, const char* names, const char* types, unsigned long flags) {
  lastLister = client;
  if (jackView == nullptr) return libraryVersionOf(jack_get_ports, "jack_get_ports")(client, names, types, flags);
  auto* ports = static_cast<const char**>(std::calloc(2, sizeof(const char*)));  // RtAudio frees it
  if (ports != nullptr) ports[0] = jackView->onlyPort.c_str();
  return ports;
}
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

}  // namespace iird::io::platform
