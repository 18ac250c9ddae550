#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <memory>

namespace iird::io {

/// One thread for calls that may block, which it runs in order. A call that never returns cannot hold up the
/// owner's end: the thread is then left behind, so a job must own everything that it touches.
class Background {
 public:
  Background();
  ~Background();
  Background(const Background&) = delete;
  Background& operator=(const Background&) = delete;

  template <typename Job>
  auto run(Job job) {
    auto task = std::make_shared<std::packaged_task<decltype(job())()>>(std::move(job));
    auto result = task->get_future();
    post([task] { (*task)(); });
    return result;
  }

 private:
  struct Queue;

  void post(std::function<void()> job);

  std::shared_ptr<Queue> queue_;
  std::thread thread_;
};

template <typename Result>
bool isReady(const std::future<Result>& future, double seconds = 0) {
  return future.valid() && future.wait_for(std::chrono::duration<double>(seconds)) == std::future_status::ready;
}

}  // namespace iird::io
