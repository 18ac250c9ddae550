#include "app/lifeline.hpp"

#include <sys/mman.h>

#include <array>
#include <atomic>
#include <system_error>

#include "protocol/text_file.hpp"

namespace iird::app {

/// Fresh pages are zero, which is its starting value, and take no memory until they are written.
struct Lifeline::Shared {
  struct Slot {
    std::size_t size;
    std::array<char, protocol::kMaxTextFileSize> bytes;
  };

  std::atomic<std::uint64_t> pulse;
  std::atomic<std::size_t> current;
  std::array<Slot, 2> slots;
};

Lifeline::Lifeline()
    : shared_(static_cast<Shared*>(
          mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0))) {
  if (shared_ == MAP_FAILED)
    throw std::system_error(errno, std::generic_category(), "cannot share memory with the worker");
}

Lifeline::~Lifeline() { munmap(shared_, sizeof(Shared)); }

void Lifeline::beat() { shared_->pulse.fetch_add(1, std::memory_order_relaxed); }

std::uint64_t Lifeline::pulse() const { return shared_->pulse; }

void Lifeline::keep(std::string_view state) {
  const std::size_t spare = 1 - shared_->current;
  Shared::Slot& slot = shared_->slots[spare];
  if (state.size() > slot.bytes.size()) return;
  slot.size = state.copy(slot.bytes.data(), state.size());
  shared_->current = spare;
}

std::string Lifeline::state() const {
  const Shared::Slot& slot = shared_->slots[shared_->current];
  return {slot.bytes.data(), slot.size};
}

}  // namespace iird::app
