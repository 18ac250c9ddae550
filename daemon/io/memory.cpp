#include "io/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>

#include "io/platform/platform.hpp"

namespace iird::io {

std::int64_t usableMemory() {
  constexpr std::int64_t kAddressesIn32Bits = std::int64_t{3} << 30;
  std::int64_t bytes = std::int64_t{sysconf(_SC_PHYS_PAGES)} * sysconf(_SC_PAGESIZE);
  if (sizeof(void*) < sizeof bytes) bytes = std::min(bytes, kAddressesIn32Bits);
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur < static_cast<rlim_t>(bytes))
      bytes = static_cast<std::int64_t>(limit.rlim_cur);
  }
  return std::min(bytes, platform::memoryOfGroup().value_or(bytes));
}

}  // namespace iird::io
