#pragma once

#include <memory>
#include <string>

namespace iird::io {

/// Announces the daemon by mDNS, through Avahi, for as long as it lives. It waits for an Avahi daemon that is not
/// running, on a thread of its own, and does nothing in a build without Avahi.
class Announcer {
 public:
  Announcer(std::string name, int port);
  ~Announcer();
  Announcer(const Announcer&) = delete;
  Announcer& operator=(const Announcer&) = delete;

 private:
  class Task;
  std::unique_ptr<Task> task_;
};

}  // namespace iird::io
