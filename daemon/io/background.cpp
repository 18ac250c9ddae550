#include "io/background.hpp"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <utility>

namespace iird::io {

struct Background::Queue {
  std::mutex mutex;
  std::condition_variable changed;
  std::deque<std::function<void()>> jobs;  ///< the first is running
  bool closed = false;

  void serve() {
    std::unique_lock lock(mutex);
    while (true) {
      changed.wait(lock, [this] { return closed || !jobs.empty(); });
      if (jobs.empty()) return;
      auto job = std::move(jobs.front());
      lock.unlock();
      std::exchange(job, nullptr)();
      lock.lock();
      jobs.pop_front();
      changed.notify_all();
    }
  }
};

Background::Background() : queue_(std::make_shared<Queue>()), thread_([queue = queue_] { queue->serve(); }) {}

Background::~Background() {
  std::unique_lock lock(queue_->mutex);
  queue_->closed = true;
  queue_->changed.notify_all();
  const bool finished =
      queue_->changed.wait_for(lock, std::chrono::milliseconds(300), [this] { return queue_->jobs.empty(); });
  lock.unlock();
  if (finished) {
    thread_.join();
  } else {
    thread_.detach();
  }
}

void Background::post(std::function<void()> job) {
  const std::scoped_lock lock(queue_->mutex);
  queue_->jobs.push_back(std::move(job));
  queue_->changed.notify_all();
}

}  // namespace iird::io
