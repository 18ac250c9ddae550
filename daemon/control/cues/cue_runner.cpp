#include "control/cues/cue_runner.hpp"

#include <utility>

#include "nodes/modulator_keys.hpp"
#include "protocol/spelling.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

using engine::Frame;
using model::Event;

/// After so many firings and lines of the past, a cue that has had its share of them skips to the present.
constexpr int kManyLateFirings = 20000;
constexpr int kShareOfLateFirings = 256;
/// Of an interval, or of the lines of a looping score, about so many of the last are caught up with. The earlier
/// ones would only be overwritten by them.
constexpr double kLateRepeats = 200;

bool waitsForEnd(const model::Cue& cue, const std::string& node) {
  return std::ranges::count(cue.events, Event{Event::Kind::Ended, node}) > 0;
}

class CueClient : public Client {
 public:
  CueClient(std::string name, ClientPointer reporter) : name_(std::move(name)), reporter_(std::move(reporter)) {}

  void send(const protocol::Message& reply) override { reporter_->send(reply); }
  void report(Severity severity, const protocol::Message& cause, std::string_view text) override {
    const std::string address = cause.address == "/cue/" + name_ ? "" : cause.address + ": ";
    reporter_->report(severity, {fmt::format("cue '{}'", name_)}, fmt::format("{}{}", address, text));
  }
  const std::string& cue() const override { return name_; }

 private:
  std::string name_;
  ClientPointer reporter_;
};

}  // namespace

void CueRunner::setCues(model::Cues cues, const ClientPointer& reporter, Frame now, double rate) {
  rate_ = rate;
  reporter_ = reporter;
  starting_.clear();
  repeats_.clear();
  missed_.clear();
  queue_.clear();
  listens_ = false;
  std::vector<Running> running;
  for (const auto& entry : cues) {
    const auto& [name, cue] = entry;
    for (const Event& event : cue.events) listens_ = listens_ || event.kind != Event::Kind::Start;
    if (std::ranges::count(cue.events, Event()) > 0) starting_.emplace_back(now, running.size());
    if (const auto same = std::ranges::find(cues_, entry); same != cues_.end()) {
      running.emplace_back(std::move(running_[same - cues_.begin()])).repeatsItsStart = false;
      continue;
    }
    Running& own = running.emplace_back(Running{std::make_shared<CueClient>(name, reporter), cue.fingerprint()});
    own.thresholds.resize(cue.events.size());
    if (cue.everyMs) own.nextInterval = static_cast<double>(now) + *cue.everyMs * rate / 1000;
  }
  cues_ = std::move(cues);
  running_ = std::move(running);
  timetable_ = Timetable(cues_);
}

/// What a cue has scheduled outlives it, if the config has lost that cue since.
ClientPointer CueRunner::clientOf(const std::string& name) const {
  return has(name) ? running_[indexOf(name)].client : std::make_shared<CueClient>(name, reporter_);
}

void CueRunner::setClock(double time, Frame frame, double secondsSinceStart) {
  clockTime_ = time;
  clockFrame_ = frame;
  const auto [firings, isComplete] = timetable_.setClock(time, secondsSinceStart);
  if (firings.empty()) return;
  skipsPartOfThePast_ = skipsPartOfThePast_ || !isComplete;
  caughtUpAt_ = frame;
  lateFirings_ = 0;
  for (Running& each : running_) std::tie(each.lateFirings, each.hasSkippedAhead) = std::pair(0, false);
  for (const Timetable::Firing& firing : firings)
    missed_.emplace(std::min(frameAt(firing.time), frame - 1), firing.cue);
}

void CueRunner::rebase(const std::function<Frame(Frame)>& moved, double rate) {
  const auto move = [&](double& frame) { frame = static_cast<double>(moved(std::llround(frame))); };
  for (Running& each : running_) {
    if (each.nextInterval) move(*each.nextInterval);
    if (each.playing) move(each.playing->start);
    if (each.playing) each.playing->repeatsUntil = INT64_MIN;  // all of that was done before the first sample
  }
  for (auto& entry : starting_) entry.first = moved(entry.first);
  for (auto* queue : {&missed_, &queue_}) {
    for (const auto& [frame, cue] : std::exchange(*queue, {})) queue->emplace(moved(frame), cue);
  }
  savedAt_ = INT64_MIN;
  if (caughtUpAt_ != INT64_MIN) caughtUpAt_ = moved(caughtUpAt_);
  clockFrame_ = moved(clockFrame_);
  rate_ = rate;
  forgetFirings();
}

std::size_t CueRunner::indexOf(const std::string& name) const {
  nodes::Spellings names;
  for (const auto& entry : cues_) names.push_back(entry.first);
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) refuse("unknown cue {}{}", protocol::quote(name), protocol::suggestion(name, names));
  return static_cast<std::size_t>(found - names.begin());
}

void CueRunner::countAsLate(std::size_t cue) {
  ++lateFirings_;
  ++running_[cue].lateFirings;
}

void CueRunner::admit(const std::string& name, Frame frame) {
  const std::size_t cue = indexOf(name);
  if (latenessAt(frame) > 0) return countAsLate(cue);
  if (!running_[cue].firings.allow(static_cast<double>(frame) / rate_))
    refuse("cue '{}' fires too often; cues may be firing one another without end", name);
}

bool CueRunner::hasHadItsShare(std::size_t cue) const {
  return lateFirings_ >= kManyLateFirings && running_[cue].lateFirings >= kShareOfLateFirings;
}

bool CueRunner::isToSkipAhead(const std::string& name, Frame frame) const {
  return latenessAt(frame) > 0 && hasHadItsShare(indexOf(name));
}

void CueRunner::skipAhead(const std::string& name, const ClientPointer& client, const Origin& origin,
                          Schedule& schedule) {
  if (!std::exchange(running_[indexOf(name)].hasSkippedAhead, true))
    schedule.add({{{"/cue/" + name}}, client, caughtUpAt_, {origin.cues}});
}

void CueRunner::forgetFirings() {
  for (Running& each : running_) each.firings = Running().firings;
}

void CueRunner::startScore(const std::string& name, Frame frame, Frame repeatsUntil) {
  const std::size_t cue = indexOf(name);
  if (!cues_[cue].second.score.empty()) running_[cue].playing = {static_cast<double>(frame), 0, repeatsUntil};
  ++scoreRevision_;
}

void CueRunner::stopScore(const std::string& name, bool onlyIfRepeated) {
  std::optional<Playing>& playing = running_[indexOf(name)].playing;
  if (!playing || (onlyIfRepeated && playing->repeatsUntil == INT64_MIN)) return;
  playing.reset();
  ++scoreRevision_;
}

bool CueRunner::waitsForEndOf(const std::string& node) const {
  return std::ranges::any_of(cues_, [&](const auto& entry) { return waitsForEnd(entry.second, node); });
}

void CueRunner::noteEnded(const std::string& node, Frame frame) {
  for (std::size_t cue = 0; cue < cues_.size(); ++cue) {
    if (waitsForEnd(cues_[cue].second, node))
      queue_.emplace(hasHadItsShare(cue) ? std::max(frame, caughtUpAt_) : frame, cue);
  }
}

void CueRunner::watchSignals(const model::Graph& graph, const patch::Patcher& patcher, Frame now) {
  for (std::size_t index = 0; listens_ && index < cues_.size(); ++index) {
    const model::Cue& cue = cues_[index].second;
    for (std::size_t at = 0; at < cue.events.size(); ++at) {
      const auto& [kind, name, threshold, inDecibels] = cue.events[at];
      const engine::Signal* signal = patcher.signal(name);
      const nodes::Node* node = graph.find(name);
      if (signal == nullptr || node == nullptr || kind == Event::Kind::Ended) continue;
      const double level = inDecibels ? 1 - threshold / node->number(nodes::kFloor) : threshold;
      // Keep the hysteresis within the signal's range, or the cue could never fire again.
      const double lowest = node->type().ports == nodes::Ports::Follower ? 0 : -1;
      const double room = kind == Event::Kind::Above ? level - lowest : 1 - level;
      if (running_[index].thresholds[at].wasCrossed(*signal, level, kind == Event::Kind::Above,
                                                    std::min(cue.hysteresis, std::abs(room) * 0.99)))
        queue_.emplace(now, index);
    }
  }
}

std::optional<CueRunner::Due> CueRunner::firstDue() const {
  // What is done at the start must not undo what the time of day calls for.
  if (!starting_.empty()) return Due{starting_.front().first, Source::Start, starting_.front().second};
  std::optional<Due> first;
  const auto note = [&](Due due) { first = first && first->frame <= due.frame ? first : due; };
  if (!queue_.empty()) note({queue_.begin()->first, Source::Queue, queue_.begin()->second});
  if (!repeats_.empty()) note({repeats_.begin()->first, Source::Repeat, repeats_.begin()->second});
  if (!missed_.empty()) note({missed_.begin()->first, Source::Missed, missed_.begin()->second});
  if (const auto firing = timetable_.next())
    note({std::max(frameAt(firing->time), caughtUpAt_), Source::Timetable, firing->cue});
  for (std::size_t cue = 0; cue < cues_.size(); ++cue) {
    const std::optional<double>& interval = running_[cue].nextInterval;
    const std::optional<Playing>& playing = running_[cue].playing;
    if (interval) note({std::llround(*interval), Source::Interval, cue});
    if (playing)
      note({std::llround(playing->start + cues_[cue].second.score[playing->entry].seconds * rate_), Source::Score,
            cue});
  }
  return first;
}

std::optional<Frame> CueRunner::next() const {
  const std::optional<Due> due = firstDue();
  return due ? std::optional(due->frame) : std::nullopt;
}

Schedule::Entry CueRunner::takeScoreEntry(std::size_t cue, Frame frame) {
  const model::Cue& own = cues_[cue].second;
  std::optional<Playing>& playing = running_[cue].playing;
  Schedule::Entry entry{
      own.score[playing->entry].messages, running_[cue].client, frame, {{cues_[cue].first}, playing->repeatsUntil}};
  if (latenessAt(frame) > 0) countAsLate(cue);
  if (++playing->entry < own.score.size()) return entry;
  if (!own.loops) {
    playing.reset();
    return entry;
  }
  const double length = own.passSeconds() * rate_;
  const double passes = std::ceil(kLateRepeats / static_cast<double>(own.score.size()));
  playing->start +=
      length * std::max(1.0, std::floor((static_cast<double>(caughtUpAt_) - playing->start) / length) - passes);
  playing->entry = 0;
  return entry;
}

void CueRunner::passInterval(std::size_t cue) {
  double& next = *running_[cue].nextInterval;
  const double interval = *cues_[cue].second.everyMs * rate_ / 1000;
  const double skipped = std::floor((static_cast<double>(caughtUpAt_) - next) / interval) - kLateRepeats;
  next += interval * std::max(1.0, skipped);
}

Schedule::Entry CueRunner::take(Schedule& schedule) {
  const auto [frame, source, cue] = firstDue().value();
  Schedule::Entry entry{{{"/cue/" + cues_[cue].first}}, running_[cue].client, frame};
  if (source == Source::Start) entry.frame = std::max(frame, caughtUpAt_);
  if (source == Source::Start && running_[cue].repeatsItsStart) entry.origin.repeatsUntil = entry.frame + 1;
  // Only a file that a repeat has triggered can end before the save, and so its cues are repeats too.
  if (source == Source::Repeat || (source == Source::Queue && frame + 1 < savedAt_))
    entry.origin.repeatsUntil = std::max(savedAt_, frame + 1);
  // A repeat schedules everything again. Otherwise a time of day ends only the chain of cues that it began.
  const bool isRepeat = entry.frame < entry.origin.repeatsUntil;
  if (isRepeat || source == Source::Missed || source == Source::Timetable) {
    schedule.dropIf([&](const Schedule::Entry& earlier) {
      return earlier.client == entry.client && (isRepeat || earlier.messages[0].address.starts_with("/cue/"));
    });
  }
  switch (source) {
    case Source::Start: starting_.pop_front(); break;
    case Source::Repeat: repeats_.erase(repeats_.begin()); break;
    case Source::Missed: missed_.erase(missed_.begin()); break;
    case Source::Queue: queue_.erase(queue_.begin()); break;
    case Source::Timetable: timetable_.advance(); break;
    case Source::Interval: passInterval(cue); break;
    case Source::Score: return takeScoreEntry(cue, frame);
  }
  return entry;
}

double CueRunner::latenessAt(Frame frame) const {
  return frame < caughtUpAt_ ? static_cast<double>(caughtUpAt_ - frame) * 1000 / rate_ : 0;
}

std::optional<CueRunner::Upcoming> CueRunner::upcoming(std::size_t cue, Frame now) const {
  const auto until = [&](double frame) { return std::max(0.0, (frame - static_cast<double>(now)) / rate_); };
  std::optional<Upcoming> first;
  if (const auto firing = timetable_.next(cue))
    first = {until(static_cast<double>(frameAt(firing->time))), "at " + model::localTimeText(firing->time)};
  if (const auto interval = running_[cue].nextInterval; interval && (!first || until(*interval) < first->seconds))
    first = {until(*interval), fmt::format("in {:.1f} s", until(*interval))};
  return first;
}

std::string CueRunner::nextCueText(Frame now) const {
  if (!timetable_.isEmpty() && !timetable_.knowsTime()) return "the clock is not set, so no time of day comes";
  std::optional<Upcoming> first;
  for (std::size_t cue = 0; cue < cues_.size(); ++cue) {
    const std::optional<Upcoming> own = upcoming(cue, now);
    if (own && (!first || own->seconds < first->seconds))
      first = {own->seconds, cues_[cue].first + " " + own->text};
  }
  return first ? first->text : "";
}

}  // namespace iird::control
