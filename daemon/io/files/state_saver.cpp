#include "io/files/state_saver.hpp"

#include <algorithm>
#include <utility>

#include "io/log.hpp"

namespace iird::io {
namespace {

constexpr double kFirstSaveSeconds = 0.2;
constexpr double kSaveInterval = 1.5;
constexpr std::size_t kMostWaitingCopies = 10;

}  // namespace

void StateSaver::offer(std::string text, double now, Pace pace) {
  if (text == *latest_ && !unsaved_) return;
  latest_ = std::make_shared<const std::string>(std::move(text));
  unsaved_ = true;
  wantedAt_ = std::min(wantedAt_, now + (pace == Pace::Soon ? kFirstSaveSeconds : kUnhurriedSeconds));
}

void StateSaver::offerCopy(StateFile::Copy copy) {
  std::erase_if(copies_, [](const CopyPointer& earlier) { return !earlier->isEdited; });
  // The oldest stays, as it is the one that grew from what was last saved.
  if (copies_.size() == kMostWaitingCopies) copies_.erase(copies_.begin() + 1);
  copies_.push_back(std::make_shared<const StateFile::Copy>(std::move(copy)));
}

void StateSaver::start(double now) {
  allowedFrom_ = now + kSaveInterval;
  wantedAt_ = HUGE_VAL;
  saving_ =
      background_.run([file = file_, copies = copies_, text = std::exchange(unsaved_, false) ? latest_ : nullptr] {
        Outcome outcome;
        try {
          for (const CopyPointer& copy : copies) {
            file.keep(*copy);
            outcome.kept.push_back(copy);
          }
          if (text) file.save(*text);
        } catch (const Refusal& refusal) {
          outcome.fault = refusal.what();
        }
        return outcome;
      });
}

void StateSaver::finish() {
  const auto [kept, fault] = saving_.get();
  for (const CopyPointer& copy : kept) std::erase(copies_, copy);
  if (!fault.empty() && !failing_)
    log(Level::Warning, "the state cannot be saved, and will be tried again; the sound goes on: {}", fault);
  if (fault.empty() && failing_) log(Level::Info, "the state is being saved again");
  failing_ = !fault.empty();
  if (!failing_ || latest_->empty()) return;
  unsaved_ = true;
  wantedAt_ = 0;
}

void StateSaver::tick(double now) {
  if (isReady(saving_)) finish();
  const bool isWanted = unsaved_ && now >= wantedAt_;
  // A copy waits for the state that is about to follow it, so that both are saved in one go.
  const bool copyIsWanted = owesCopy() && wantedAt_ > now + kFirstSaveSeconds;
  if ((isWanted || copyIsWanted) && !saving_.valid() && now >= allowedFrom_) start(now);
}

void StateSaver::flush(double seconds) {
  if (isReady(saving_, seconds / 2)) finish();
  if (unsaved_ || owesCopy()) start(0);
  if (isReady(saving_, seconds)) finish();
}

}  // namespace iird::io
