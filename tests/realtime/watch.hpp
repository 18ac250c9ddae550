#pragma once

#include <cstdint>
#include <functional>

namespace iird::test {

struct Offences {
  std::int64_t memory = 0;  ///< allocations and frees
  std::int64_t locks = 0;
  std::int64_t systemCalls = 0;
};

/// Runs `work` on a thread of its own, and counts what it does there that an audio thread must not.
/// Its system calls are trapped and not carried out. Linux with glibc only.
Offences watch(
    const std::function<void()>& work, const std::function<void()>& meanwhile = [] {});

}  // namespace iird::test
