#include "realtime/watch.hpp"

#include <dlfcn.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <cstddef>
#include <system_error>
#include <thread>

namespace {

thread_local iird::test::Offences* offences = nullptr;

void count(std::int64_t iird::test::Offences::*kind) {
  if (offences != nullptr) ++(offences->*kind);
}

/// For this thread alone, and for good. It may still return from the signal, and end.
void trapSystemCalls() {
  std::signal(SIGSYS, [](int) { count(&iird::test::Offences::systemCalls); });
  std::array<sock_filter, 5> rules{{BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
                                    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_rt_sigreturn, 2, 0),
                                    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit, 1, 0),
                                    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP),
                                    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)}};
  const sock_fprog program{rules.size(), rules.data()};
  if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) != 0) {
    throw std::system_error(errno, std::generic_category(), "seccomp");
  }
}

}  // namespace

// These take the place of glibc's in the whole program.
// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t items, std::size_t size);
void* __libc_realloc(void* memory, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);
void __libc_free(void* memory);

void* malloc(std::size_t size) noexcept { return count(&iird::test::Offences::memory), __libc_malloc(size); }
void* calloc(std::size_t items, std::size_t size) noexcept {
  return count(&iird::test::Offences::memory), __libc_calloc(items, size);
}
void* realloc(void* memory, std::size_t size) noexcept {
  return count(&iird::test::Offences::memory), __libc_realloc(memory, size);
}
void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return count(&iird::test::Offences::memory), __libc_memalign(alignment, size);
}
void free(void* memory) noexcept { count(&iird::test::Offences::memory), __libc_free(memory); }

int pthread_mutex_lock(pthread_mutex_t* mutex) noexcept {
  static const auto kReal = reinterpret_cast<int (*)(pthread_mutex_t*)>(dlsym(RTLD_NEXT, "pthread_mutex_lock"));
  count(&iird::test::Offences::locks);
  return kReal(mutex);
}
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

iird::test::Offences iird::test::watch(const std::function<void()>& work, const std::function<void()>& meanwhile) {
  Offences found;
  std::thread watched([&] {
    void* volatile first = malloc(1);  // so that a later one, which would be counted, has an arena to come from
    free(first);
    trapSystemCalls();
    offences = &found;
    work();
    syscall(SYS_exit, 0);  // the usual end of a thread makes system calls
  });
  meanwhile();
  watched.join();
  return found;
}
