#include "app/state_manager.hpp"

#include <utility>

#include "io/files/state_text.hpp"
#include "protocol/clock.hpp"

namespace iird::app {
namespace {

/// Up to this, a graph is written out at once, so that what `/sync` has confirmed survives a crash.
constexpr std::size_t kNodesKeptAtOnce = 256;
constexpr std::size_t kRoutesKeptAtOnce = 4096;
constexpr std::size_t kMessagesKeptAtOnce = 1024;
constexpr std::size_t kMostSnapshots = 8;

bool isQuickToWrite(const model::Graph& graph, std::size_t scheduled) {
  return graph.nodes.size() <= kNodesKeptAtOnce && graph.routes.size() <= kRoutesKeptAtOnce &&
         scheduled <= kMessagesKeptAtOnce;
}

}  // namespace

bool StateManager::Snapshot::isSmall() const { return isQuickToWrite(kept.graph, progress.schedule.size()); }

std::string StateManager::Snapshot::text() const {
  return io::stateText(kept, fingerprint, control::textOf(progress, kept));
}

StateManager::StateManager(Lifeline& lifeline, const std::string& file, control::Controller& controller,
                           Start start)
    : lifeline_(lifeline), controller_(controller), fingerprint_(std::move(start.fingerprint)) {
  if (!start.isEdited) untouchedRevision_ = uneditedRevision_ = controller.revisions().kept;
  if (!file.empty()) {
    saver_.emplace(io::StateFile(file));
    for (io::StateFile::Copy& copy : start.owed) saver_->offerCopy(std::move(copy));
    lifeline_.setOwesCopy(saver_->owesCopy());
  }
  controller_.beforeSyncs = [this] {
    look(controller_.owesSync() && isQuickToWrite(controller_.graph(), controller_.schedule().size()));
  };
  controller_.onReplaced = [this](model::KeptGraph graph) { noteReplaced(std::move(graph)); };
}

void StateManager::setFingerprint(std::string fingerprint) {
  fingerprint_ = std::move(fingerprint);
  ++ownEdits_;
  untouchedRevision_.reset();
}

void StateManager::noteReplaced(model::KeptGraph graph) {
  const std::uint64_t revision = controller_.revisions().kept;
  enqueue({std::move(graph), fingerprint_, {}, std::exchange(uneditedRevision_, revision) != revision - 1});
  write(0);
}

std::uint64_t StateManager::edits() const {
  return controller_.revisions().kept + controller_.revisions().asked + ownEdits_;
}

double StateManager::nextLook() const {
  if (seenEdits_ != edits()) return editsFrom_;
  return seenPassing_ != controller_.revisions().passing ? passingFrom_ : refreshAt_;
}

StateManager::Snapshot StateManager::snapshot() {
  seenEdits_ = edits();
  seenPassing_ = controller_.revisions().passing;
  const std::string_view mark = controller_.revisions().kept == untouchedRevision_ ? io::kUntouched : "";
  Snapshot taken{controller_.keeper().kept(), fingerprint_ + std::string(mark),
                 controller_.mark(),          {},
                 controller_.progress(),      seenEdits_};
  taken.progress.steadySeconds = steadySeconds();
  // A box that starts with no clock goes on from the last save, so that must not be far behind.
  const bool isUnderWay = !taken.progress.underWay.isEmpty() || !taken.progress.schedule.empty();
  refreshAt_ = isUnderWay ? taken.progress.steadySeconds + io::StateSaver::kUnhurriedSeconds / 10 : HUGE_VAL;
  return taken;
}

void StateManager::look(bool urgent) {
  const double now = steadySeconds();
  const bool looks = now >= nextLook() || (urgent && seenEdits_ != edits());
  if (looks) {
    if (untried_.size() == kMostSnapshots) untried_.pop_back();
    untried_.push_back(snapshot());
  }
  const bool keeps = !untried_.empty() && controller_.hasRun(untried_.front().mark);
  for (; !untried_.empty() && controller_.hasRun(untried_.front().mark); untried_.pop_front())
    enqueue(std::move(untried_.front()));
  if (keeps) lifeline_.noteGraphHasRun();
  write(0);
  // However large the graph, this takes a small share of the thread's time.
  if (!looks && !keeps) return;
  const double spent = steadySeconds() - now;
  editsFrom_ = std::max(editsFrom_, now + std::min(20 * spent, 0.5));
  passingFrom_ = std::max(passingFrom_, now + std::max(200 * spent, 0.05));
}

void StateManager::enqueue(Snapshot snapshot) {
  // A later state makes an earlier one needless, and likewise for copies of graphs that no one has edited.
  std::erase_if(unwritten_, [&](const Snapshot& earlier) {
    return snapshot.isEdited ? earlier.isEdited == false : !earlier.isEdited.has_value();
  });
  if (unwritten_.size() == kMostSnapshots) unwritten_.erase(unwritten_.begin() + 1);
  unwritten_.push_back(std::move(snapshot));
}

void StateManager::write(double patienceSeconds) {
  while (!writing_.valid() || io::isReady(writing_, patienceSeconds)) {
    if (writing_.valid()) store(writing_.get(), writingCopy_, writingEdits_);
    if (unwritten_.empty()) return;
    Snapshot snapshot = std::move(unwritten_.front());
    unwritten_.pop_front();
    if (snapshot.isSmall()) {
      store(snapshot.text(), snapshot.isEdited, snapshot.edits);
      continue;
    }
    writingCopy_ = snapshot.isEdited;
    writingEdits_ = snapshot.edits;
    writing_ = writer_.run([owned = std::make_unique<Snapshot>(std::move(snapshot))]() mutable {
      const auto local = std::move(owned);  // so that it is freed here too
      return local->text();
    });
  }
}

void StateManager::store(std::string text, std::optional<bool> isEdited, std::uint64_t edits) {
  if (isEdited) {
    lifeline_.keepReplaced(text);
    if (!saver_) return;
    lifeline_.setOwesCopy(true);
    return saver_->offerCopy({std::move(text), *isEdited});
  }
  lifeline_.keep(text);
  using Pace = io::StateSaver::Pace;
  const Pace pace = std::exchange(storedEdits_, edits) != edits ? Pace::Soon : Pace::Unhurried;
  if (saver_) saver_->offer(std::move(text), steadySeconds(), pace);
}

/// After a step of the clock, the time in the state would make a later outage seem longer or shorter than it was.
void StateManager::watchTheClock(double now) {
  constexpr double kStepSeconds = 2;
  const double offset = wallSeconds() - now;
  if (std::abs(offset - std::exchange(clockOffset_, offset).value_or(offset)) > kStepSeconds) ++ownEdits_;
}

double StateManager::tick(double now) {
  watchTheClock(now);
  write(0);
  if (saver_) saver_->tick(now);
  if (saver_) lifeline_.setOwesCopy(saver_->owesCopy());
  return nextLook() - now;
}

void StateManager::flush(End end) {
  look(true);
  // Cues may keep the engine busy to the last. That is no reason to doubt a graph which it has run.
  if (std::ranges::all_of(untried_, [&](const Snapshot& each) { return each.edits == storedEdits_; })) {
    Snapshot last = snapshot();
    last.progress.startsAnew = end == End::OnPurpose;
    enqueue(std::move(last));
  }
  write(0.3);
  if (!saver_) return;
  saver_->flush(0.5);
  lifeline_.setOwesCopy(saver_->owesCopy());
}

}  // namespace iird::app
