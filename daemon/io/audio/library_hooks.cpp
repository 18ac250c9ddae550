#include "io/audio/library_hooks.hpp"

#include <dlfcn.h>

#include <atomic>
#include <initializer_list>

namespace {

std::atomic<std::uint64_t> shutdowns = 0;

template <typename Function>
Function* lookUp(void* scope, const char* name) {
  return reinterpret_cast<Function*>(dlsym(scope, name));
}

}  // namespace

#ifdef __linux__
/// Takes the place of libjack's function of this name. RtAudio's own handler closes the stream from a thread that
/// it never joins, which leaks the thread's stack and crashes or hangs if the owner closes the stream as well. With
/// this one the owner alone closes it.
extern "C" __attribute__((visibility("default"))) void jack_on_shutdown(  // NOLINT(readability-identifier-naming)
    void* client, void (* /*handler*/)(void*), void* /*argument*/) {
  const auto real = lookUp<void(void*, void (*)(void*), void*)>(RTLD_NEXT, "jack_on_shutdown");
  if (real != nullptr)
    real(
        client, [](void*) { ++shutdowns; }, nullptr);
}
#endif

namespace iird::io {

void silenceAudioLibraries() {
  for (const char* name : {"jack_set_error_function", "jack_set_info_function", "snd_lib_error_set_handler"}) {
    if (const auto setHandler = lookUp<void(void (*)())>(RTLD_DEFAULT, name)) setHandler([] {});
  }
}

std::uint64_t jackShutdowns() { return shutdowns; }

}  // namespace iird::io
