// The part of the CueRunner that outlives a restart.
#include "control/cues/cue_runner.hpp"

namespace iird::control {

void CueRunner::save(Progress& progress, std::vector<Schedule::Entry> schedule, engine::Frame now) const {
  const auto secondsTo = [&](auto frame) {
    return (static_cast<double>(frame) - static_cast<double>(now)) / rate_;
  };
  if (const double time = clockTime_ - secondsTo(clockFrame_); isClockSet(time)) progress.clock = time;
  for (std::size_t cue = 0; cue < cues_.size(); ++cue) {
    const Running& own = running_[cue];
    Progress::OfCue& saved = progress.cues[cues_[cue].first] = {own.fingerprint, timetable_.lastOf(cue)};
    if (own.nextInterval) saved.nextInterval = secondsTo(*own.nextInterval);
    if (own.playing) saved.score = {secondsTo(own.playing->start), own.playing->entry};
  }
  const auto addFirings = [&](const auto& firings) {
    for (const auto& [frame, cue] : firings)
      schedule.push_back({{{"/cue/" + cues_[cue].first}}, running_[cue].client, frame});
  };
  addFirings(starting_);
  addFirings(missed_);
  addFirings(queue_);
  for (auto& [messages, client, frame, origin] : schedule) {
    progress.schedule.push_back({secondsTo(frame), std::move(messages), client->cue(), std::move(origin.cues)});
  }
}

bool CueRunner::areThoseOf(const Progress& progress) const {
  for (std::size_t cue = 0; cue < cues_.size(); ++cue) {
    const auto saved = progress.cues.find(cues_[cue].first);
    if (saved == progress.cues.end() || saved->second.fingerprint != running_[cue].fingerprint) return false;
  }
  return progress.cues.size() == cues_.size();
}

void CueRunner::resume(const Progress& progress, double secondsSince, Schedule& schedule) {
  const auto frameOf = [&](double seconds) { return (seconds - secondsSince) * rate_; };
  caughtUpAt_ = 0;
  savedAt_ = std::llround(frameOf(0));
  std::vector<std::size_t> added;
  for (std::size_t cue = 0; cue < cues_.size(); ++cue) {
    Running& own = running_[cue];
    auto saved = progress.cues.find(cues_[cue].first);
    if (saved == progress.cues.end())  // it may have been renamed
      saved = std::ranges::find(progress.cues, own.fingerprint,
                                [](const auto& entry) { return entry.second.fingerprint; });
    if (saved == progress.cues.end() && !progress.holdsEveryCue) added.push_back(cue);
    own.repeatsItsStart = saved != progress.cues.end() || progress.holdsEveryCue;
    if (saved == progress.cues.end() || saved->second.fingerprint != own.fingerprint) {
      // To edit a cue is no reason to load its preset over the day's work.
      if (own.repeatsItsStart && progress.clock) timetable_.takeAsFiredBefore(cue, *progress.clock);
      continue;
    }
    const auto& [fingerprint, lastTimes, nextInterval, score] = saved->second;
    timetable_.takeAsFired(cue, lastTimes);
    if (own.nextInterval && nextInterval && !progress.startsAnew) own.nextInterval = frameOf(*nextInterval);
    if (score && score->entry < cues_[cue].second.score.size()) own.playing = {frameOf(score->start), score->entry};
  }
  // A new cue for an earlier hour must not have the last word over one that has fired since.
  if (const std::vector<Timetable::Firing> held = timetable_.lastFirings(); !held.empty()) {
    for (const std::size_t cue : added) timetable_.takeAsFiredBefore(cue, held.back().time);
  }
  for (const auto& [seconds, messages, sender, cues] : progress.schedule) {
    if (!sender.empty() && !has(sender) && messages[0].address.starts_with("/cue/")) continue;
    try {
      schedule.add(
          {messages, sender.empty() ? reporter_ : clientOf(sender), std::llround(frameOf(seconds)), {cues}});
    } catch (const Refusal& refusal) {  // it was full, and cues were about to fire too
      reporter_->report(Severity::Error, messages[0], refusal.what());
    }
  }
  progress.startsAnew ? startAnew(progress, secondsSince) : starting_.clear();
}

/// The overrides are gone, so the times of day that the state holds are repeated for their values.
void CueRunner::startAnew(const Progress& progress, double secondsSince) {
  skipsPartOfThePast_ = true;
  const std::vector<Timetable::Firing> firings = timetable_.lastFirings();
  if (firings.empty()) return;
  const double now = std::max(progress.clock.value_or(0) + secondsSince, firings.back().time);
  for (const Timetable::Firing& firing : firings) {
    repeats_.emplace(std::min<engine::Frame>(std::llround((firing.time - now) * rate_), -1), firing.cue);
  }
}

}  // namespace iird::control
