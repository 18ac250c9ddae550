#include "app/lifeline.hpp"

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <system_error>
#include <utility>

#include "io/platform/platform.hpp"
#include "protocol/text_file.hpp"

namespace iird::app {

/// Fresh pages are zero, which is its starting value, and take no memory until they are written.
/// The boot's bytes follow it.
struct Lifeline::Shared {
  struct Slot {
    std::atomic<std::size_t> size;
    std::array<char, protocol::kMaxTextFileSize> bytes;
  };

  std::atomic<std::uint64_t> pulse;
  std::atomic<std::uint32_t> reloadsAsked;
  std::atomic<std::uint32_t> reloadsTaken;
  std::atomic<std::uint32_t> reloadsAnswered;
  std::atomic<bool> reloadWorked;
  std::atomic<bool> served;
  std::atomic<bool> owesCopy;
  std::atomic<bool> hasReloaded;
  std::atomic<int> failedTries;
  std::size_t bootSize;
  std::atomic<std::size_t> current;
  std::array<Slot, 2> slots;
  Slot replaced;
};

Lifeline::Lifeline(std::string_view boot)
    : descriptor_(io::platform::makeMemoryFile()), size_(sizeof(Shared) + boot.size()) {
  // A limit on the size of files holds for this one too.
  if (descriptor_ >= 0 && ftruncate(descriptor_, static_cast<off_t>(size_)) != 0)
    close(std::exchange(descriptor_, -1));
  map(descriptor_);
  shared_->bootSize = boot.copy(reinterpret_cast<char*>(shared_ + 1), boot.size());
}

Lifeline::Lifeline(int descriptor) {
  struct stat file {};
  if (fstat(descriptor, &file) == 0 && file.st_size > static_cast<off_t>(sizeof(Shared))) size_ = file.st_size;
  map(descriptor);
  close(descriptor);
}

void Lifeline::map(int descriptor) {
  void* memory =
      mmap(nullptr, size_, PROT_READ | PROT_WRITE, MAP_SHARED | (descriptor < 0 ? MAP_ANON : 0), descriptor, 0);
  if (memory == MAP_FAILED)
    throw std::system_error(errno, std::generic_category(), "cannot share memory with the worker");
  shared_ = static_cast<Shared*>(memory);
}

Lifeline::~Lifeline() {
  munmap(shared_, size_);
  if (descriptor_ >= 0) close(descriptor_);
}

std::string_view Lifeline::boot() const { return {reinterpret_cast<const char*>(shared_ + 1), shared_->bootSize}; }

bool Lifeline::hasReloadToTake() const { return shared_->reloadsTaken != shared_->reloadsAsked; }

void Lifeline::askForReload() { ++shared_->reloadsAsked; }

std::uint32_t Lifeline::takeReloads() { return shared_->reloadsTaken = shared_->reloadsAsked.load(); }

void Lifeline::answerReloads(std::uint32_t asked, bool success) {
  shared_->reloadWorked = success;
  shared_->reloadsAnswered = asked;
}

std::optional<bool> Lifeline::reloaded() const {
  if (shared_->reloadsAnswered != shared_->reloadsAsked) return std::nullopt;
  return shared_->reloadWorked.load();
}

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

void Lifeline::keepReplaced(std::string_view state) {
  Shared::Slot& slot = shared_->replaced;
  slot.size = 0;
  if (state.size() <= slot.bytes.size()) slot.size = state.copy(slot.bytes.data(), state.size());
}

std::string Lifeline::replaced() const { return {shared_->replaced.bytes.data(), shared_->replaced.size}; }

void Lifeline::noteServing() { shared_->served = true; }
bool Lifeline::hasServed() const { return shared_->served; }

void Lifeline::setOwesCopy(bool owes) { shared_->owesCopy = owes; }
bool Lifeline::owesCopy() const { return shared_->owesCopy; }

void Lifeline::noteTry() { ++shared_->failedTries; }
void Lifeline::noteGraphHasRun() { shared_->failedTries = 0; }
int Lifeline::failedTries() const { return shared_->failedTries; }

void Lifeline::noteReloaded() { shared_->hasReloaded = true; }
bool Lifeline::hasReloaded() const { return shared_->hasReloaded; }

}  // namespace iird::app
