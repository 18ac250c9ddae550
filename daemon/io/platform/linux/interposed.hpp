#pragma once

#include <dlfcn.h>

namespace iird::io::platform {

/// The library's own version of a function whose place this program has taken. daemon/CMakeLists.txt lists them.
template <typename Function>
Function* libraryVersionOf(Function& /*ours*/, const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace iird::io::platform
