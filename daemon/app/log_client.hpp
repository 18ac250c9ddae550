#pragma once

#include "control/clients/client.hpp"
#include "io/log.hpp"

namespace iird::app {

/// The sender of the daemon's own messages.
class LogClient : public control::Client {
 public:
  /// `failure` is what an error means, if that is more than that its message was refused.
  explicit LogClient(const char* failure = nullptr) : failure_(failure) {}
  void send(const protocol::Message& /*reply*/) override {}
  void report(control::Severity severity, const protocol::Message& cause, std::string_view text) override {
    if (severity == control::Severity::Warning) return io::log(io::Level::Warning, "{}: {}", cause.address, text);
    io::log(io::Level::Error, "{}: {}", failure_ != nullptr ? failure_ : cause.address, text);
    failed = true;
  }

  bool failed = false;

 private:
  const char* failure_;
};

}  // namespace iird::app
