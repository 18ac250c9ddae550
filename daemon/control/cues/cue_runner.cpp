#include "control/cues/cue_runner.hpp"

#include <utility>

#include "nodes/modulator_keys.hpp"
#include "protocol/spelling.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

using engine::Frame;
using model::Event;

/// After so many firings of the past, a cue that has had its share of them is no longer run for all the days that
/// are caught up with.
constexpr int kManyLateFirings = 20000;
constexpr int kShareOfLateFirings = 100;
constexpr int kMostLateFirings = 3 * kManyLateFirings;

class CueClient : public Client {
 public:
  CueClient(std::string name, ClientPointer reporter) : name_(std::move(name)), reporter_(std::move(reporter)) {}

  void send(const protocol::Message& reply) override { reporter_->send(reply); }
  void report(Severity severity, const protocol::Message& cause, std::string_view text) override {
    const std::string address = cause.address == "/cue/" + name_ ? "" : cause.address + ": ";
    reporter_->report(severity, {fmt::format("cue '{}'", name_)}, fmt::format("{}{}", address, text));
  }
  bool isAutomatic() const override { return true; }

 private:
  std::string name_;
  ClientPointer reporter_;
};

}  // namespace

void CueRunner::setCues(model::Cues cues, const ClientPointer& reporter, Frame now, double rate) {
  rate_ = rate;
  starting_.clear();
  missed_.clear();
  queue_.clear();
  listens_ = false;
  std::vector<Progress> progress;
  for (const auto& entry : cues) {
    const auto& [name, cue] = entry;
    for (const Event& event : cue.events) listens_ = listens_ || event.kind != Event::Kind::Start;
    if (std::ranges::count(cue.events, Event()) > 0) starting_.emplace_back(now, progress.size());
    if (const auto same = std::ranges::find(cues_, entry); same != cues_.end()) {
      progress.push_back(std::move(progress_[same - cues_.begin()]));
      continue;
    }
    Progress& own = progress.emplace_back(Progress{std::make_shared<CueClient>(name, reporter)});
    own.thresholds.resize(cue.events.size());
    if (cue.everyMs) own.nextInterval = static_cast<double>(now) + *cue.everyMs * rate / 1000;
  }
  cues_ = std::move(cues);
  progress_ = std::move(progress);
  timetable_ = Timetable(cues_);
}

void CueRunner::setClock(double time, Frame frame) {
  clockTime_ = time;
  clockFrame_ = frame;
  const std::vector<Timetable::Firing> past = timetable_.setClock(time);
  if (past.empty()) return;
  caughtUpAt_ = frame;
  lateFirings_ = 0;
  for (Progress& each : progress_) each.lateFirings = 0;
  for (const Timetable::Firing& firing : past)
    missed_.emplace(std::min(frameAt(firing.time), frame - 1), firing.cue);
}

void CueRunner::rebase(const std::function<Frame(Frame)>& moved, double rate) {
  const auto move = [&](double& frame) { frame = static_cast<double>(moved(std::llround(frame))); };
  for (Progress& each : progress_) {
    if (each.nextInterval) move(*each.nextInterval);
    if (each.playing) move(each.playing->start);
  }
  for (auto& entry : starting_) entry.first = moved(entry.first);
  for (auto* queue : {&missed_, &queue_}) {
    for (const auto& [frame, cue] : std::exchange(*queue, {})) queue->emplace(moved(frame), cue);
  }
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

void CueRunner::admit(const std::string& name, Frame frame) {
  Progress& own = progress_[indexOf(name)];
  const bool isLate = latenessAt(frame) > 0;
  if (isLate) ++own.lateFirings;
  const bool isAdmitted =
      isLate ? ++lateFirings_ <= kMostLateFirings : own.firings.allow(static_cast<double>(frame) / rate_);
  if (!isAdmitted) refuse("cue '{}' fires too often; cues may be firing one another without end", name);
}

Frame CueRunner::frameOfLink(const std::string& address, Frame frame) const {
  for (std::size_t cue = 0; lateFirings_ >= kManyLateFirings && cue < cues_.size(); ++cue) {
    if (progress_[cue].lateFirings >= kShareOfLateFirings && address == "/cue/" + cues_[cue].first)
      return std::max(frame, caughtUpAt_);
  }
  return frame;
}

void CueRunner::forgetFirings() {
  for (Progress& each : progress_) each.firings = Progress().firings;
}

void CueRunner::startScore(const std::string& name, Frame frame) {
  const std::size_t cue = indexOf(name);
  if (!cues_[cue].second.score.empty()) progress_[cue].playing = {static_cast<double>(frame)};
}

void CueRunner::stopScore(const std::string& name) { progress_[indexOf(name)].playing.reset(); }

void CueRunner::stopScores() {
  for (Progress& each : progress_) each.playing.reset();
}

void CueRunner::noteEnded(const std::string& node, Frame frame) {
  for (std::size_t cue = 0; cue < cues_.size(); ++cue) {
    if (std::ranges::count(cues_[cue].second.events, Event{Event::Kind::Ended, node}) == 0) continue;
    queue_.emplace(frame, cue);
    if (latenessAt(frame) > 0) endedLate_.insert(node);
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
      // It must be able to go back so far.
      const double lowest = node->type().ports == nodes::Ports::Follower ? 0 : -1;
      const double room = kind == Event::Kind::Above ? level - lowest : 1 - level;
      if (progress_[index].thresholds[at].wasCrossed(*signal, level, kind == Event::Kind::Above,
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
  if (!missed_.empty()) note({missed_.begin()->first, Source::Missed, missed_.begin()->second});
  if (const auto firing = timetable_.next())
    note({std::max(frameAt(firing->time), caughtUpAt_), Source::Timetable, firing->cue});
  for (std::size_t cue = 0; cue < cues_.size(); ++cue) {
    const std::optional<double>& interval = progress_[cue].nextInterval;
    const std::optional<Playing>& playing = progress_[cue].playing;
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
  std::optional<Playing>& playing = progress_[cue].playing;
  Schedule::Entry entry{own.score[playing->entry].messages, progress_[cue].client, frame};
  if (++playing->entry < own.score.size()) return entry;
  if (!own.loops) {
    playing.reset();
    return entry;
  }
  // One whole pass leaves things as any number would.
  const double length = own.passSeconds() * rate_;
  playing->start +=
      length * std::max(1.0, std::floor((static_cast<double>(caughtUpAt_) - playing->start) / length) - 1);
  playing->entry = 0;
  return entry;
}

Schedule::Entry CueRunner::take(Schedule& schedule) {
  const auto [frame, source, cue] = firstDue().value();
  if (source == Source::Missed || source == Source::Timetable) {
    endedLate_.clear();
    schedule.dropIf(
        [&own = progress_[cue].client, isRepeated = source == Source::Missed](const Schedule::Entry& entry) {
          return entry.client == own && (isRepeated || entry.messages[0].address.starts_with("/cue/"));
        });
  }
  switch (source) {
    case Source::Start: starting_.pop_front(); break;
    case Source::Missed: missed_.erase(missed_.begin()); break;
    case Source::Queue: queue_.erase(queue_.begin()); break;
    case Source::Timetable: timetable_.advance(); break;
    case Source::Interval: *progress_[cue].nextInterval += *cues_[cue].second.everyMs * rate_ / 1000; break;
    case Source::Score: return takeScoreEntry(cue, frame);
  }
  return {{{"/cue/" + cues_[cue].first}},
          progress_[cue].client,
          source == Source::Start ? std::max(frame, caughtUpAt_) : frame};
}

double CueRunner::latenessAt(Frame frame) const {
  return frame < caughtUpAt_ ? static_cast<double>(caughtUpAt_ - frame) * 1000 / rate_ : 0;
}

std::optional<CueRunner::Upcoming> CueRunner::upcoming(std::size_t cue, Frame now) const {
  const auto until = [&](double frame) { return std::max(0.0, (frame - static_cast<double>(now)) / rate_); };
  std::optional<Upcoming> first;
  if (const auto firing = timetable_.next(cue))
    first = {until(static_cast<double>(frameAt(firing->time))), "at " + model::localTimeText(firing->time)};
  if (const auto interval = progress_[cue].nextInterval; interval && (!first || until(*interval) < first->seconds))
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
