#include "app/state_manager.hpp"

#include <utility>

#include "io/files/state_text.hpp"
#include "protocol/clock.hpp"

namespace iird::app {
namespace {

/// Up to this, a graph is written out at once, so that what `/sync` has confirmed survives a crash.
constexpr std::size_t kNodesKeptAtOnce = 256;
constexpr std::size_t kRoutesKeptAtOnce = 4096;
constexpr std::size_t kMostSnapshots = 8;

bool isSmall(const model::Graph& graph) {
  return graph.nodes.size() <= kNodesKeptAtOnce && graph.routes.size() <= kRoutesKeptAtOnce;
}

}  // namespace

StateManager::StateManager(Lifeline& lifeline, const std::string& file, control::Controller& controller,
                           Start start)
    : lifeline_(lifeline), controller_(controller), fingerprint_(std::move(start.fingerprint)) {
  if (!start.isEdited) untouchedRevision_ = uneditedRevision_ = controller.revision();
  if (!file.empty()) {
    saver_.emplace(io::StateFile(file));
    for (io::StateFile::Copy& copy : start.owed) saver_->offerCopy(std::move(copy));
    lifeline_.setOwesCopy(saver_->owesCopy());
  }
  controller_.beforeSyncs = [this] { look(controller_.owesSync() && isSmall(controller_.graph())); };
  controller_.onReplaced = [this](model::KeptGraph graph) { noteReplaced(std::move(graph)); };
}

void StateManager::setFingerprint(std::string fingerprint) {
  fingerprint_ = std::move(fingerprint);
  seenRevision_.reset();
  untouchedRevision_.reset();
}

void StateManager::noteReplaced(model::KeptGraph graph) {
  const std::uint64_t revision = controller_.revision();
  enqueue({std::move(graph), fingerprint_, {}, std::exchange(uneditedRevision_, revision) != revision - 1});
  write(0);
}

void StateManager::look(bool urgent) {
  const double now = steadySeconds();
  const bool looks = isStale() && (urgent || now >= nextLook_);
  if (looks) {
    seenRevision_ = controller_.revision();
    if (untried_.size() == kMostSnapshots) untried_.pop_back();
    const std::string_view mark = seenRevision_ == untouchedRevision_ ? io::kUntouched : "";
    untried_.push_back({controller_.keeper().kept(), fingerprint_ + std::string(mark), controller_.mark()});
  }
  const bool keeps = !untried_.empty() && controller_.hasRun(untried_.front().mark);
  for (; !untried_.empty() && controller_.hasRun(untried_.front().mark); untried_.pop_front())
    enqueue(std::move(untried_.front()));
  if (keeps) lifeline_.noteGraphHasRun();
  write(0);
  // However large the graph, this takes a small share of the thread's time.
  if (looks || keeps) nextLook_ = std::max(nextLook_, now + std::min(20 * (steadySeconds() - now), 0.5));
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
    if (writing_.valid()) store(writing_.get(), writingCopy_);
    if (unwritten_.empty()) return;
    Snapshot snapshot = std::move(unwritten_.front());
    unwritten_.pop_front();
    if (isSmall(snapshot.kept.graph)) {
      store(io::stateText(snapshot.kept, snapshot.fingerprint), snapshot.isEdited);
      continue;
    }
    writingCopy_ = snapshot.isEdited;
    writing_ = writer_.run([owned = std::make_unique<Snapshot>(std::move(snapshot))]() mutable {
      const auto local = std::move(owned);  // so that it is freed here too
      return io::stateText(local->kept, local->fingerprint);
    });
  }
}

void StateManager::store(std::string text, std::optional<bool> isEdited) {
  if (isEdited) {
    lifeline_.keepReplaced(text);
    if (!saver_) return;
    lifeline_.setOwesCopy(true);
    return saver_->offerCopy({std::move(text), *isEdited});
  }
  lifeline_.keep(text);
  if (saver_) saver_->offer(std::move(text), steadySeconds());
}

double StateManager::tick(double now) {
  write(0);
  if (saver_) saver_->tick(now);
  if (saver_) lifeline_.setOwesCopy(saver_->owesCopy());
  return isStale() ? nextLook_ - now : HUGE_VAL;
}

void StateManager::flush() {
  look(true);
  write(0.3);
  if (!saver_) return;
  saver_->flush(0.5);
  lifeline_.setOwesCopy(saver_->owesCopy());
}

}  // namespace iird::app
