#pragma once

#include <cstdint>

namespace iird::io {

/// The bytes that this process may have: the machine's, or fewer if a container, a service or an rlimit says so.
std::int64_t usableMemory();

}  // namespace iird::io
